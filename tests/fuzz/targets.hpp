#pragma once

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace mperl::fuzz {

/// Tries one parser on these bytes. It may refuse them with an Error; any other exception ends the run.
void read_bytes_as(std::string_view format, std::string_view bytes);

/// The bytes are a script of frames, noise and pauses for one node.
void talk_to_node(std::string_view script);
/// The bytes say how to garble the replies that a host gets during a move.
void answer_host(std::string_view script);

inline void require(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "It does not hold that %s.\n", claim);
  std::abort();
}

}  // namespace mperl::fuzz
