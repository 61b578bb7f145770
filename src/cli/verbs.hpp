#pragma once

#include "cli/verb.hpp"

namespace mperl::cli {

Verb new_verb();
Verb build_verb();
Verb check_verb();
Verb actuate_verb();
Verb move_verb();
Verb view_verb();
Verb map_verb();
Verb plan_verb();
Verb synthesize_verb();
Verb calibrate_verb();
Verb run_verb();
Verb home_verb();
Verb jog_verb();
Verb scan_verb();
Verb flash_verb();
Verb dynamics_verb();
Verb generate_verb();
Verb convert_verb();
Verb parts_verb();

/// In the order of the help.
inline std::vector<Verb> all_verbs() {
  return {
      new_verb(),  build_verb(),      check_verb(),     actuate_verb(),  move_verb(),     view_verb(),    map_verb(),
      plan_verb(), synthesize_verb(), calibrate_verb(), dynamics_verb(), generate_verb(), convert_verb(), parts_verb(),
      run_verb(),  home_verb(),       jog_verb(),       scan_verb(),     flash_verb(),
  };
}

}  // namespace mperl::cli
