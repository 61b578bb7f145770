#pragma once

#include <initializer_list>
#include <pugixml.hpp>
#include <sstream>
#include <string>
#include <utility>

namespace mperl::detail {

using Attributes = std::initializer_list<std::pair<const char*, std::string>>;

inline pugi::xml_node with(pugi::xml_node node, Attributes attributes) {
  for (const auto& [name, value] : attributes) node.append_attribute(name) = value.c_str();
  return node;
}

inline pugi::xml_node element(pugi::xml_node parent, const char* name, Attributes attributes = {}) {
  return with(parent.append_child(name), attributes);
}

inline std::string xml_text(const pugi::xml_document& document) {
  std::ostringstream stream;
  document.save(stream, "  ");
  return stream.str();
}

}  // namespace mperl::detail
