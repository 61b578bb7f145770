#include "formats/common/collada.hpp"

#include <fmt/core.h>

#include <map>
#include <mperl/error.hpp>
#include <pugixml.hpp>

namespace mperl::detail {

void require_whole_collada(std::string_view text) {
  pugi::xml_document document;
  document.load_buffer(text.data(), text.size());
  std::map<std::pair<std::string, std::string>, pugi::xml_node> targets;  // By the element and the URL that place them.
  for (const pugi::xpath_node& found : document.select_nodes("//geometry | //controller | //node")) {
    const pugi::xml_node target = found.node();
    for (const char* key : {"id", "name"}) {
      targets.try_emplace(
          {fmt::format("instance_{}", target.name()), fmt::format("#{}", target.attribute(key).value())}, target);
      if (std::string_view(target.name()) != "node") break;  // Exporters refer to nodes by name too.
    }
  }
  for (const pugi::xpath_node& found :
       document.select_nodes("//node/instance_geometry | //node/instance_controller | //node/instance_node")) {
    const std::string element = found.node().name(), url = found.node().attribute("url").value();
    const auto target = targets.find({element, url});
    const char* fault = !url.starts_with('#')                                             ? "is in another file"
                        : target == targets.end()                                         ? "is missing"
                        : element == "instance_geometry" && !target->second.child("mesh") ? "is no mesh"
                                                                                          : nullptr;
    if (fault) throw Error(fmt::format("an <{}> refers to '{:.80}', which {}", element, url, fault));
  }
}

}  // namespace mperl::detail
