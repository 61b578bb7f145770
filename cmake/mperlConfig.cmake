# find_package(mperl) gives mperl::core and mperl::mperl. With COMPONENTS core it looks for neither Ceres nor FCL.
include(CMakeFindDependencyMacro)
find_dependency(Eigen3 3.4 NO_MODULE)
find_dependency(Threads)
find_dependency(fmt)
find_dependency(spdlog)
find_dependency(pugixml)
find_dependency(nlohmann_json)
include(${CMAKE_CURRENT_LIST_DIR}/mperlCoreTargets.cmake)

if(NOT "${mperl_FIND_COMPONENTS}" STREQUAL "core" AND EXISTS ${CMAKE_CURRENT_LIST_DIR}/mperlTargets.cmake)
  include(${CMAKE_CURRENT_LIST_DIR}/mperlTargets.cmake)
endif()
