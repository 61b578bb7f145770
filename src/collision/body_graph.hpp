#pragma once

#include <map>

#include "collision/solids.hpp"

namespace mperl::detail {

/// Rigid bodies, and the joints between them. The two halves of a body that a loop was cut through are one.
class BodyGraph {
 public:
  /// How one body is joined to another, with no solid between them.
  struct Joining {
    int part = -1;          ///< the first joint on the way
    bool is_direct = true;  ///< there is no other joint on the way
    bool slides = false;
  };

  BodyGraph(const Tree& tree, const std::vector<Solid>& solids);

  [[nodiscard]] int body(int link) const { return bodies_[link]; }
  /// By body: those that are joined to one of the solid's own.
  [[nodiscard]] std::map<int, Joining> next_to(const Solid& solid) const;

 private:
  const Tree& tree_;
  std::vector<int> bodies_;
  std::vector<std::vector<std::pair<int, int>>> neighbours_;  // A body, and the link whose joint leads there.
  std::vector<bool> is_solid_;
};

}  // namespace mperl::detail
