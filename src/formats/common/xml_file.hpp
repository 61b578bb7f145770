#pragma once

#include <mperl/detail/geometry.hpp>
#include <mperl/detail/origin.hpp>
#include <optional>
#include <pugixml.hpp>
#include <unordered_set>

#include "formats/common/imports.hpp"
#include "support/constants.hpp"
#include "support/messages.hpp"
#include "support/text.hpp"

namespace mperl::detail {

/// An XML file whose faults are reported with their place. It notes what is read, so that the rest can be named.
class XmlFile {
 public:
  explicit XmlFile(SharedText text);

  [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }
  [[nodiscard]] const std::string& name() const { return text_->name(); }
  [[nodiscard]] Origin origin(pugi::xml_node node) const;
  [[nodiscard]] Error error(pugi::xml_node node, const std::string& cause) const { return origin(node).error(cause); }

  /// Notes the attribute as used, and with it its element and those above. Empty if it is missing.
  std::string_view use(pugi::xml_node node, const char* attribute) const;
  void use(pugi::xml_node node) const;
  [[nodiscard]] bool is_used(pugi::xml_node node) const { return used_.contains(node.internal_object()); }
  [[nodiscard]] bool is_used(pugi::xml_attribute attribute) const {
    return used_.contains(attribute.internal_object());
  }

  /// An attribute that must be there, and not be empty.
  [[nodiscard]] std::string word(pugi::xml_node node, const char* attribute) const;
  /// Exactly `count` numbers, or nothing if the node or the attribute is missing.
  [[nodiscard]] std::optional<std::vector<double>> numbers(pugi::xml_node node, const char* attribute,
                                                           size_t count) const;
  [[nodiscard]] double number(pugi::xml_node node, const char* attribute, double otherwise) const;
  [[nodiscard]] Vec3d vector(pugi::xml_node node, const char* attribute, const Vec3d& otherwise) const;

 private:
  SharedText text_;
  pugi::xml_document document_;
  mutable std::unordered_set<const void*> used_;
};

}  // namespace mperl::detail
