find_package(GTest REQUIRED)
include(GoogleTest)

# One program for each folder of tests. Tests gain nothing from optimisation but a slower build.
function(mperl_add_tests folder)
  string(MAKE_C_IDENTIFIER test_${folder} target)
  add_executable(${target})
  mperl_configure(${target})
  mperl_add_folders(${target} tests/${folder})
  target_compile_options(${target} PRIVATE -O0)
  target_compile_definitions(${target} PRIVATE MPERL_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                               MPERL_BINARY_DIR="${PROJECT_BINARY_DIR}")
  target_link_libraries(${target} PRIVATE ${ARGN} GTest::gmock GTest::gtest_main fmt::fmt nlohmann_json::nlohmann_json)
  gtest_discover_tests(${target} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)
endfunction()

mperl_add_tests(support mperl::core)
mperl_add_tests(expression mperl::core)
mperl_add_tests(numeric mperl::core)
mperl_add_tests(model mperl::core)
mperl_add_tests(kinematics mperl::core)
mperl_add_tests(formats mperl::core spdlog::spdlog)
# A sanitizer brings its own allocator, which this test would replace.
if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  mperl_add_tests(allocation mperl::core)
endif()

if(MPERL_CORE_ONLY)
  return()
endif()

mperl_add_tests(cli mperl::core)
add_dependencies(test_cli mperl_command)

mperl_add_tests(hardware mperl::mperl)

find_path(SIMAVR_INCLUDE_DIR sim_avr.h PATH_SUFFIXES simavr)
find_library(SIMAVR_LIBRARY simavr)
if(TARGET mperl_firmware AND SIMAVR_INCLUDE_DIR AND SIMAVR_LIBRARY)
  mperl_add_tests(firmware mperl::mperl ${SIMAVR_LIBRARY})
  mperl_compile_apart(test_firmware tests/firmware/terminal_baud.cpp)
  target_include_directories(test_firmware SYSTEM PRIVATE ${SIMAVR_INCLUDE_DIR})
  target_link_options(test_firmware PRIVATE LINKER:--wrap=ioctl)
  add_dependencies(test_firmware mperl_firmware)
else()
  message(STATUS "The firmware or simavr is missing, so the firmware is not tested")
endif()
