#pragma once

#include <map>
#include <mperl/component.hpp>

#include "formats/common/xml_file.hpp"

namespace mperl::detail {

/// The pose in a node's <origin>.
Rigidd urdf_origin(const XmlFile& file, pugi::xml_node node);

/// Reads the <link> elements of a URDF as frames with mass and shapes.
class UrdfLinkReader {
 public:
  explicit UrdfLinkReader(const XmlFile& file);
  Component read(pugi::xml_node link);

 private:
  void count(pugi::xml_node element);
  void warn(pugi::xml_node element, const std::string& message);
  std::optional<std::array<double, 4>> colour_of(pugi::xml_node material);
  [[nodiscard]] bool has_unread_solid(pugi::xml_node link) const;
  Shape shape_of(pugi::xml_node element);

  const XmlFile& file_;
  int elements_ = 0, warnings_ = 0;
  std::map<std::string, pugi::xml_node> materials_;
  std::map<std::string, std::string> meshes_;
};

}  // namespace mperl::detail
