#pragma once

#include "formats/common/imports.hpp"

namespace mperl::detail {

// The .mperl language, and JSON, which is its statements as data. `file` is where a text will be.

System read_language(const SharedText& text, Imports& imports);
System read_json(const SharedText& text, Imports& imports);
std::string write_language(const System& system, const std::filesystem::path& file);
std::string write_json(const System& system, const std::filesystem::path& file);

}  // namespace mperl::detail
