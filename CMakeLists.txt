cmake_minimum_required(VERSION 3.22)
project(mperl VERSION 0.1.0 DESCRIPTION "Describe a robot manipulator once and derive the rest" LANGUAGES CXX)

option(MPERL_CORE_ONLY "Build only mperl::core, which needs none of Ceres, FCL, Assimp and Node.js" OFF)
option(MPERL_BUILD_TOOLS "Build the mperl command and the examples" ${PROJECT_IS_TOP_LEVEL})
option(MPERL_BUILD_VIEWER "Build the viewer's page, which needs Node.js" ${MPERL_BUILD_TOOLS})
option(MPERL_BUILD_TESTS "Build the tests" OFF)
option(MPERL_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(MPERL_INSTALL "Generate install rules" ${PROJECT_IS_TOP_LEVEL})
option(MPERL_UNITY_BUILD "Compile each folder as one unit, which is several times as quick" ON)
option(MPERL_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

if(MPERL_BUILD_TESTS)
  enable_testing()
endif()

include(GNUInstallDirs)
include(cmake/Targets.cmake)
include(cmake/Libraries.cmake)
include(cmake/Public.cmake)
include(cmake/Generate.cmake)

if(MPERL_BUILD_TOOLS AND NOT MPERL_CORE_ONLY)
  add_subdirectory(src/cli)
  add_subdirectory(examples)
endif()

if(MPERL_BUILD_TESTS)
  add_subdirectory(tests)
endif()

if(MPERL_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()

if(MPERL_INSTALL)
  include(cmake/Install.cmake)
endif()
