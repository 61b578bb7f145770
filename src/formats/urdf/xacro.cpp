#include "formats/urdf/xacro.hpp"

#include <algorithm>
#include <cstring>
#include <set>

namespace mperl::detail {
namespace {

constexpr std::string_view xacro_prefix = "xacro:";

bool is_xacro_tag(pugi::xml_node node) { return std::string_view(node.name()).starts_with(xacro_prefix); }

bool is_link_or_joint(pugi::xml_node node) {
  const std::string_view name = node.name();
  // A <transmission> names joints too, but gives them no type.
  return name == "link" || (name == "joint" && node.attribute("type"));
}

/// Calls `visit` with each outermost xacro tag within a node.
template <class Visit>
void for_each_xacro_tag(pugi::xml_node top, const Visit& visit) {
  for (std::vector<pugi::xml_node> pending{top}; !pending.empty();) {
    const pugi::xml_node node = pending.back();
    pending.pop_back();
    if (is_xacro_tag(node)) {
      visit(node);
      continue;
    }
    for (pugi::xml_node child = node.last_child(); child; child = child.previous_sibling()) pending.push_back(child);
  }
}

}  // namespace

pugi::xml_node first_xacro_tag(pugi::xml_node node) { return node.find_node(is_xacro_tag); }

Error unexpanded_error(const XmlFile& file, pugi::xml_node tag, const std::string& evidence) {
  return file.error(tag, evidence + "this is an unexpanded xacro file; run 'xacro FILE > robot.urdf', and use that");
}

void require_expanded(const XmlFile& file) {
  const pugi::xml_node robot = file.root();
  if (!first_xacro_tag(robot)) return;
  // In a file that is named as xacro, or that is no robot by itself, what a tag brings from elsewhere may be the robot.
  const bool is_source = lower_case(file.name()).ends_with(".xacro") || !robot.child("joint");
  std::set<std::string> macros;
  for_each_xacro_tag(robot, [&](pugi::xml_node tag) {
    const std::string_view word = std::string_view(tag.name()).substr(xacro_prefix.size());
    if (word == "macro") macros.emplace(tag.attribute("name").value());
    const bool only_defines = word == "property" || word == "arg" || word == "macro";
    if (tag.find_node(is_link_or_joint) || (is_source && !only_defines)) throw unexpanded_error(file, tag);
  });
  for (const pugi::xml_node element : robot.children()) {
    if (!is_link_or_joint(element)) continue;
    for_each_xacro_tag(element, [&](pugi::xml_node tag) {
      const std::string word(std::string_view(tag.name()).substr(xacro_prefix.size()));
      if (tag.first_child() || word == "insert_block" || macros.contains(word)) throw unexpanded_error(file, tag);
    });
    const pugi::xml_node formula = element.find_node([](pugi::xml_node node) {
      const auto has_formula = [](pugi::xml_attribute one) { return std::strstr(one.value(), "${") != nullptr; };
      return !is_xacro_tag(node) && std::any_of(node.attributes_begin(), node.attributes_end(), has_formula);
    });
    if (formula) throw unexpanded_error(file, formula);
  }
}

}  // namespace mperl::detail
