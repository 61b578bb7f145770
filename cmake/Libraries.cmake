find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(pugixml REQUIRED)
find_package(nlohmann_json REQUIRED)

mperl_add_library(mperl_core core)
mperl_add_folders(mperl_core src/support src/numeric src/model src/kinematics solvers/damped src/formats src/formats/language src/expression)
mperl_add_folders(mperl_core solvers/ccd solvers/sensitivity solvers/interval)
mperl_add_folders(mperl_core src/dynamics)
mperl_add_setup_folders(mperl_core src/robcogen src/convert)
mperl_compile_apart(mperl_core src/support/log.cpp)
target_link_libraries(mperl_core PUBLIC Eigen3::Eigen PRIVATE fmt::fmt spdlog::spdlog pugixml::pugixml
                                                              nlohmann_json::nlohmann_json Threads::Threads)

if(MPERL_CORE_ONLY)
  return()
endif()

mperl_add_library(mperl mperl)
mperl_add_folders(mperl src/full solvers/ceres)
mperl_add_setup_folders(mperl src/codegen)
include(cmake/PartLibrary.cmake)
target_link_libraries(mperl PUBLIC mperl_core PRIVATE fmt::fmt nlohmann_json::nlohmann_json Threads::Threads)
set_property(SOURCE src/full/version.cpp PROPERTY COMPILE_DEFINITIONS MPERL_VERSION="${PROJECT_VERSION}")

mperl_add_folders(mperl hardware/host)
mperl_compile_apart(mperl hardware/host/serial_port.cpp)
add_subdirectory(hardware/firmware)

find_package(fcl REQUIRED)
find_package(Ceres REQUIRED)
mperl_add_folders(mperl src/collision src/analysis src/motion src/design hardware/machine)
mperl_compile_apart(mperl src/collision/narrow_phase.cpp src/design/least_squares.cpp)
target_link_libraries(mperl PRIVATE fcl Ceres::ceres)

include(src/viewer/viewer.cmake)
include(src/kit/kit.cmake)
