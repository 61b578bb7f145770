#include "formats/common/xml_file.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mperl::detail {

XmlFile::XmlFile(SharedText text) : text_(std::move(text)) {
  const std::string& content = text_->content();
  if (trimmed(content).empty()) throw Error("the file is empty", {text_->name()});
  constexpr int max_tags = 2'000'000;
  if (std::ranges::count(content, '<') > max_tags)
    throw Error(fmt::format("the file is over the limit of {} tags", max_tags), {text_->name()});
  const pugi::xml_parse_result result =
      document_.load_buffer(content.data(), content.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!result) throw text_->error(result.offset, "this is not well-formed XML: " + lower_case(result.description()));
}

Origin XmlFile::origin(pugi::xml_node node) const {
  return {text_, static_cast<size_t>(std::max<std::ptrdiff_t>(node.offset_debug() - 1, 0))};
}

void XmlFile::use(pugi::xml_node node) const {
  while (node && used_.insert(node.internal_object()).second) node = node.parent();
}

std::string_view XmlFile::use(pugi::xml_node node, const char* attribute) const {
  use(node);
  used_.insert(node.attribute(attribute).internal_object());
  return node.attribute(attribute).value();
}

std::string XmlFile::word(pugi::xml_node node, const char* attribute) const {
  const std::string_view value = trimmed(use(node, attribute));
  if (value.empty()) throw error(node, fmt::format("<{}> needs the attribute '{}'", node.name(), attribute));
  if (value.size() > 4096) throw error(node, fmt::format("'{}' is over the limit of 4096 bytes", attribute));
  return std::string(value);
}

std::optional<std::vector<double>> XmlFile::numbers(pugi::xml_node node, const char* attribute, size_t count) const {
  const std::string text = plain_text(use(node, attribute));
  if (!node.attribute(attribute)) return std::nullopt;
  const auto fault = [&](std::string_view cause) {
    return error(node, fmt::format("{}=\"{}\" {}", attribute, text.substr(0, 200), cause));
  };
  if (text.find("${") != std::string::npos || text.find("$(") != std::string::npos) {
    throw fault("is an unexpanded xacro expression; run 'xacro FILE > robot.urdf' first");
  }
  if (text.find(',') != std::string::npos) throw fault("has a comma; write decimal points, and spaces between numbers");
  std::vector<double> values;
  for (std::string_view rest = trimmed(text); !rest.empty() && values.size() <= count;) {
    const std::string_view field = rest.substr(0, rest.find_first_of(" \t\n"));
    const std::optional<double> value = parse_number(field);
    if (!value) throw fault(fmt::format("has '{}', which is not a finite number", field.substr(0, 40)));
    values.push_back(*value);
    rest = trimmed(rest.substr(field.size()));
  }
  if (values.size() != count) throw fault(fmt::format("must be {} number{}", count, count == 1 ? "" : "s"));
  return values;
}

double XmlFile::number(pugi::xml_node node, const char* attribute, double otherwise) const {
  const auto values = numbers(node, attribute, 1);
  return values ? values->front() : otherwise;
}

Vec3d XmlFile::vector(pugi::xml_node node, const char* attribute, const Vec3d& otherwise) const {
  const auto values = numbers(node, attribute, 3);
  return values ? Vec3d{(*values)[0], (*values)[1], (*values)[2]} : otherwise;
}

}  // namespace mperl::detail
