# The targets that users link, mperl::core and mperl::mperl: the archives themselves, or one shared library.
#
# The archives call each other's internals, so two shared libraries would have to export those, or each hold a logger
# and a thread pool of its own.
if(BUILD_SHARED_LIBS)
  set(public_core mperl_shared)
  set(exports ${CMAKE_CURRENT_LIST_DIR}/exports.map)
  add_library(mperl_shared SHARED $<TARGET_OBJECTS:mperl_core>)
  target_compile_features(mperl_shared PUBLIC cxx_std_20)
  target_include_directories(mperl_shared PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                 $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(mperl_shared PUBLIC Eigen3::Eigen PRIVATE mperl_core)
  target_link_options(mperl_shared PRIVATE LINKER:--version-script=${exports})
  set_target_properties(mperl_shared PROPERTIES OUTPUT_NAME mperl_core LINK_DEPENDS ${exports} VERSION ${PROJECT_VERSION}
                                                SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  if(TARGET mperl)
    target_sources(mperl_shared PRIVATE $<TARGET_OBJECTS:mperl>)
    target_link_libraries(mperl_shared PRIVATE mperl)
    set_target_properties(mperl_shared PROPERTIES OUTPUT_NAME mperl)
    set(public_mperl mperl_interface)
    add_library(mperl_interface INTERFACE)
    target_link_libraries(mperl_interface INTERFACE mperl_shared)
  endif()
else()
  set(public_core mperl_core)
  set(public_mperl mperl)
endif()

add_library(mperl::core ALIAS ${public_core})
set_target_properties(${public_core} PROPERTIES EXPORT_NAME core)
if(TARGET mperl)
  add_library(mperl::mperl ALIAS ${public_mperl})
  set_target_properties(${public_mperl} PROPERTIES EXPORT_NAME mperl)
endif()
