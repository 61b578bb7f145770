# A user's project, which use-release builds outside the checkout.
cmake_minimum_required(VERSION 3.22)
project(user CXX)

find_package(mperl 0.1 REQUIRED)

# The programs share one file, so that the headers are parsed once. Each gets a namespace, where its `main` is an
# ordinary function that has to return.
file(GLOB sources 0.1.0/examples/programs/*.cpp 0.1.0/manual/*.cpp)
set(includes "")
set(programs "")
set(calls "")
foreach(source IN LISTS sources)
  file(READ ${source} code)
  get_filename_component(name ${source} NAME_WE)
  string(REGEX MATCHALL "#include [^\n]*\n" own_includes "${code}")
  string(REGEX REPLACE "}\n$" "return 0;\n}\n" code "${code}")
  string(APPEND includes ${own_includes})
  string(APPEND programs "namespace program_${name} {\n#line 1 \"${source}\"\n${code}}\n")
  string(APPEND calls "if (name == \"${name}\") return program_${name}::main();\n")
endforeach()
file(WRITE ${PROJECT_BINARY_DIR}/programs.cpp
     "#include \"stored_files.hpp\"\n${includes}${programs}int main(int, char** words) {\n"
     "const std::string name = words[1];\n${calls}return name == \"stored_files\" ? open_stored_files() : 2;\n}\n")

add_executable(programs ${PROJECT_BINARY_DIR}/programs.cpp)
target_include_directories(programs PRIVATE .)
target_link_libraries(programs PRIVATE mperl::mperl)

# The manual's own lines of CMake.
configure_file(0.1.0/examples/robots/six_axis_arm.mperl arm.mperl COPYONLY)
mperl_generate(arm ROBOT ${PROJECT_BINARY_DIR}/arm.mperl LANGUAGE cpp OPTIONS --only inverse_dynamics)
target_link_libraries(programs PRIVATE arm)
