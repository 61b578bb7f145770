#pragma once

#include "formats/common/xml_file.hpp"

namespace mperl::detail {

/// The first <xacro:…> element within a node, if any.
pugi::xml_node first_xacro_tag(pugi::xml_node node);

/// Throws if the robot plainly depends on its xacro tags. Those of an exporter that only left some behind pass.
void require_expanded(const XmlFile& file);

/// Tells the user to run xacro.
Error unexpanded_error(const XmlFile& file, pugi::xml_node tag, const std::string& evidence = "");

}  // namespace mperl::detail
