#include <algorithm>
#include <mperl/error.hpp>
#include <mperl/kit.hpp>

#include "support/messages.hpp"

namespace mperl {

std::string_view robot_template(std::string_view name) {
  static constexpr std::pair<std::string_view, std::string_view> templates[] = {
#include "generated/templates.inc"
  };
  std::string wanted = detail::lower_case(name);
  std::ranges::replace(wanted, '_', '-');
  std::vector<std::string> names;
  for (const auto& [known, text] : templates) {
    if (known == wanted) return text;
    names.emplace_back(known);
  }
  throw Error(detail::unknown_name("template", name, names));
}

}  // namespace mperl
