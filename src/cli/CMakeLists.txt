find_package(CLI11 REQUIRED)

add_executable(mperl_command)
add_executable(mperl::command ALIAS mperl_command)
mperl_configure(mperl_command)
mperl_add_folders(mperl_command src/cli)
mperl_compile_apart(mperl_command src/cli/parse_arguments.cpp)
# The command only parses and prints, and its headers take twice as long to optimise fully.
target_compile_options(mperl_command PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(mperl_command PRIVATE mperl CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
set_target_properties(mperl_command PROPERTIES OUTPUT_NAME mperl EXPORT_NAME command
                                               RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(TARGET mperl_firmware)
  add_dependencies(mperl_command mperl_firmware)
endif()
