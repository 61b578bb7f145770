#include <mperl/version.hpp>

namespace mperl {

std::string_view version() { return MPERL_VERSION; }

}  // namespace mperl
