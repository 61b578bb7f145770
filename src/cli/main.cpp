#include <cstdio>
#include <exception>
#include <new>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "support/log.hpp"

int main(int count, char** words) {
  using mperl::cli::Exit;
  const auto fail = [](const char* message, Exit code) {
    std::fprintf(stderr, "error: %s\n", message);
    return static_cast<int>(code);
  };
  try {
    mperl::detail::log_to_stderr();
    const Exit code = run_command_line(mperl::cli::all_verbs(), count, words);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) return fail("cannot write the output", Exit::bad_input);
    return static_cast<int>(code);
  } catch (const mperl::cli::NoAnswer& failure) {
    return fail(failure.what(), Exit::no_answer);
  } catch (const mperl::HardwareFault& failure) {
    return fail(failure.what(), Exit::hardware_fault);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", Exit::bad_input);
  } catch (const std::exception& failure) {
    return fail(failure.what(), Exit::bad_input);
  }
}
