#pragma once

#include <mperl/collision.hpp>
#include <optional>
#include <span>

#include "collision/solids.hpp"
#include "kinematics/placement.hpp"

namespace mperl::detail {

/// A scene at one configuration. It is also the memory for placing it, so each thread has its own.
struct Layout {
  explicit Layout(const Tree& tree) : placer(tree), links(tree.links.size()) {}

  Placer placer;
  std::vector<Rigidd> links;
  std::vector<PlacedSolid> solids;
};

class Scene {
 public:
  explicit Scene(const ModelData& model);

  [[nodiscard]] bool empty() const { return pairs_.empty(); }
  /// As `CollisionModel` gives them. A scene that is empty may still have left something out.
  [[nodiscard]] const std::vector<std::string>& left_out() const { return left_out_; }
  [[nodiscard]] const std::vector<Exemption>& exemptions() const { return exemptions_; }

  void place(const double* values, Layout& layout) const;

  [[nodiscard]] bool has_contact(const Layout& layout) const;
  [[nodiscard]] std::vector<Contact> contacts(const Layout& layout) const;
  [[nodiscard]] double clearance(const Layout& layout) const;
  /// Whether, over a short motion between two free layouts, no pair moves far enough to close its gap. A motion of
  /// less than `resolution` passes.
  [[nodiscard]] bool stays_clear(const Layout& from, const Layout& to, double resolution) const;

 private:
  std::vector<Solid> solids_;
  std::vector<std::pair<int, int>> pairs_;
  std::vector<std::string> left_out_;
  std::vector<Exemption> exemptions_;
};

/// "A touches B".
std::string to_string(const Contact& contact);

}  // namespace mperl::detail
