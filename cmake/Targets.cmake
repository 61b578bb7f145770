# Settings that every one of our targets shares.
function(mperl_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${MPERL_WERROR}>:-Werror> -Wno-psabi -fno-math-errno
                                           -Wno-missing-field-initializers)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 reports an overlap in any "text" + std::string, and unset members in the clean-up of nested aggregates.
    target_compile_options(${target} PRIVATE -Wno-restrict -Wno-maybe-uninitialized)
  endif()
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR})
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF UNITY_BUILD ${MPERL_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
endfunction()

# Puts files into a unit: they compile as one, so that Eigen and the standard library are parsed once for them. Names
# private to a file must therefore be unique within its unit.
function(mperl_move_to_unit target unit)
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE sources)
  set_source_files_properties(${sources} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${unit})
endfunction()

# Adds the .cpp files of some folders to a target, as one unit.
function(mperl_add_unit target unit)
  list(TRANSFORM ARGN REPLACE ".+" ${PROJECT_SOURCE_DIR}/\\0/*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB files CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${patterns})
  list(TRANSFORM files PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE sources)
  target_sources(${target} PRIVATE ${sources})
  mperl_move_to_unit(${target} ${unit} ${files})
endfunction()

# Adds each folder as a unit of its own.
function(mperl_add_folders target)
  foreach(folder IN LISTS ARGN)
    string(MAKE_C_IDENTIFIER ${folder} unit)
    mperl_add_unit(${target} ${unit} ${folder})
  endforeach()
endfunction()

# For code that runs once for a robot, not in a loop: it takes twice as long to optimise fully, for no gain.
function(mperl_optimise_lightly target unit)
  set_property(SOURCE ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${unit}_cxx.cxx
               PROPERTY COMPILE_OPTIONS $<$<CONFIG:Release>:-Og>)
endfunction()

function(mperl_add_setup_folders target)
  mperl_add_folders(${target} ${ARGN})
  foreach(folder IN LISTS ARGN)
    string(MAKE_C_IDENTIFIER ${folder} unit)
    mperl_optimise_lightly(${target} ${unit})
  endforeach()
endfunction()

# Takes files out of their folder's unit: those with a heavy or clashing dependency.
function(mperl_compile_apart target)
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE sources)
  set_source_files_properties(${sources} TARGET_DIRECTORY ${target} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# An archive with all its symbols, for the command and the tests. Public.cmake makes what users link.
function(mperl_add_library target)
  add_library(${target} STATIC)
  mperl_configure(${target})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endfunction()
