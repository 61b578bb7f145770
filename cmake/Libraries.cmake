find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(pugixml REQUIRED)
find_package(nlohmann_json REQUIRED)

mperl_add_library(mperl_core)
mperl_add_folders(mperl_core src/support src/numeric src/expression src/model src/dynamics)
mperl_add_folders(mperl_core solvers/damped solvers/ccd solvers/sensitivity solvers/interval)
# A warm solve passes through all of these, and gains from inlining across them.
mperl_add_unit(mperl_core solving src/kinematics src/constraints src/assembly src/search src/robot)
mperl_add_folders(mperl_core src/formats/language)
mperl_add_unit(mperl_core formats src/formats src/formats/common src/formats/urdf src/formats/raff src/formats/tables
               src/formats/gcode)
mperl_add_unit(mperl_core other_formats src/formats/robcogen src/formats/mjcf src/formats/json src/formats/svg)
mperl_move_to_unit(mperl_core other_formats src/formats/save.cpp src/formats/common/skeleton.cpp src/formats/urdf/writer.cpp
                   src/formats/language/description.cpp src/formats/language/language_text.cpp)
mperl_optimise_lightly(mperl_core other_formats)
set_property(SOURCE src/support/version.cpp PROPERTY COMPILE_DEFINITIONS MPERL_VERSION="${PROJECT_VERSION}")
mperl_compile_apart(mperl_core src/support/log.cpp)
target_link_libraries(mperl_core PUBLIC Eigen3::Eigen PRIVATE fmt::fmt spdlog::spdlog pugixml::pugixml
                                                              nlohmann_json::nlohmann_json Threads::Threads)

if(MPERL_CORE_ONLY)
  return()
endif()

mperl_add_library(mperl)
mperl_add_unit(mperl solvers_ceres solvers solvers/ceres)
mperl_add_setup_folders(mperl src/codegen)
include(cmake/PartLibrary.cmake)
target_link_libraries(mperl PUBLIC mperl_core PRIVATE fmt::fmt nlohmann_json::nlohmann_json Threads::Threads)

mperl_add_folders(mperl hardware/host)
mperl_compile_apart(mperl hardware/host/serial_port.cpp)
add_subdirectory(hardware/firmware)

find_package(fcl REQUIRED)
find_package(Ceres REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(assimp REQUIRED IMPORTED_TARGET GLOBAL assimp)
mperl_add_folders(mperl src/collision src/workspace src/motion src/design hardware/machine)
mperl_compile_apart(mperl src/collision/narrow_phase.cpp src/design/least_squares.cpp)
target_link_libraries(mperl PRIVATE fcl PkgConfig::assimp Ceres::ceres)

include(src/viewer/viewer.cmake)
include(src/kit/kit.cmake)
