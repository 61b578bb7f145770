#pragma once

#include "cli/verb.hpp"

namespace mperl::cli {

Verb check_verb();
Verb actuate_verb();
Verb move_verb();

/// In the order of the help.
inline std::vector<Verb> all_verbs() {
  return {
      check_verb(),
      actuate_verb(),
      move_verb(),
  };
}

}  // namespace mperl::cli
