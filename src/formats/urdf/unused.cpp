#include "formats/urdf/unused.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "support/log.hpp"

namespace mperl::detail {
namespace {

constexpr size_t most_unused_kinds = 40, longest_shown_name = 60;

std::string shown_name(std::string_view name) { return std::string(name.substr(0, longest_shown_name)); }

/// "<limit> in a fixed <joint>". The type is given where it decides what the element means.
std::string described(pugi::xml_node element) {
  const std::string name = shown_name(element.name()), parent = shown_name(element.parent().name());
  if (parent.empty() || parent == "robot") return fmt::format("<{}>", name);
  const std::string_view type = element.parent().attribute("type").value();
  const bool depends_on_type = name == "axis" || name == "limit" || name == "mimic" || name == "safety_controller";
  if (parent == "joint" && depends_on_type && type != "revolute" && type != "prismatic")
    return fmt::format("<{}> in a {} <joint>", name, type);
  return fmt::format("<{}> in <{}>", name, parent);
}

class UnusedFinder {
 public:
  explicit UnusedFinder(const XmlFile& file) : file_(file) {}

  void warn() {
    visit(file_.root());
    for (pugi::xml_node next = file_.root().next_sibling(); next; next = next.next_sibling())
      note(next, "what follows </robot> is ignored");
    for (size_t i = 0; i < std::min(kinds_.size(), most_unused_kinds); ++i) {
      const auto& [first, message, count] = kinds_[i];
      log_warning(file_.origin(first).say(count == 1 ? message : fmt::format("{} ({} times)", message, count)));
    }
    if (kinds_.size() > most_unused_kinds) {
      log_warning(file_.origin(kinds_[most_unused_kinds].first)
                      .say(fmt::format("from here on, {} more kinds of element or attribute are ignored",
                                       kinds_.size() - most_unused_kinds)));
    }
  }

 private:
  struct Unused {
    pugi::xml_node first;
    std::string message;
    int count = 0;
  };

  void note(pugi::xml_node node, const std::string& message) {
    const auto [entry, is_new] = indices_.try_emplace(message, kinds_.size());
    if (is_new) kinds_.push_back({node, message});
    ++kinds_[entry->second].count;
  }

  // It descends only into what was used, so it goes no deeper than the reader.
  void visit(pugi::xml_node element) {
    std::vector<std::string> attributes;
    for (const pugi::xml_attribute attribute : element.attributes()) {
      const std::string_view name = attribute.name();
      if (file_.is_used(attribute) || name.starts_with("xmlns") || name.starts_with("xsi:")) continue;
      const bool is_repeated =
          attributes.size() < most_unused_kinds && element.attribute(attribute.name()) != attribute;
      attributes.push_back(fmt::format("{}'{}'", is_repeated ? "a second " : "", shown_name(name)));
    }
    if (!attributes.empty()) {
      note(element, fmt::format("{} of {} {} ignored", listed(attributes), described(element),
                                attributes.size() == 1 ? "is" : "are"));
    }
    std::set<std::string_view> used;
    for (const pugi::xml_node child : element.children()) {
      const std::string_view name = child.name();
      if (child.type() != pugi::node_element) {
        note(element, fmt::format("text within {} is ignored", described(element)));
      } else if (file_.is_used(child)) {
        used.insert(name);
        visit(child);
      } else if (name.starts_with("xacro:")) {
        note(child, described(child) + " is ignored; if the robot needs it, run 'xacro FILE > robot.urdf'");
      } else if (name == "material") {
        note(child,
             described(child) + (element == file_.root() ? " that no shape uses is ignored" : " gives no colour"));
      } else {
        const bool is_single = element != file_.root() && name != "visual" && name != "collision";
        note(child,
             fmt::format("{}{} is ignored", is_single && used.contains(name) ? "a second " : "", described(child)));
      }
    }
  }

  const XmlFile& file_;
  std::vector<Unused> kinds_;
  std::map<std::string, size_t> indices_;
};

}  // namespace

void warn_of_unused(const XmlFile& file) { UnusedFinder(file).warn(); }

}  // namespace mperl::detail
