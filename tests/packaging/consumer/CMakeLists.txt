cmake_minimum_required(VERSION 3.22)
project(consumer CXX)

if(MPERL_URL)
  include(FetchContent)
  FetchContent_Declare(mperl GIT_REPOSITORY ${MPERL_URL} GIT_TAG ${MPERL_TAG})
  FetchContent_MakeAvailable(mperl)
  set(library mperl::core)
else()
  find_package(mperl REQUIRED)
  set(library mperl::mperl)
endif()

add_executable(dual_scara dual_scara.cpp)
target_link_libraries(dual_scara PRIVATE ${library})

add_executable(native native.cpp)
target_compile_options(native PRIVATE -march=native)
target_link_libraries(native PRIVATE mperl::core)
