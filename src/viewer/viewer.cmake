pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)
mperl_add_setup_folders(mperl src/viewer)
mperl_compile_apart(mperl src/viewer/server.cpp)
target_link_libraries(mperl PRIVATE PkgConfig::httplib)

set(page_source ${PROJECT_BINARY_DIR}/generated/viewer_page.cpp)
target_sources(mperl PRIVATE ${page_source})
find_program(NPM_PROGRAM npm)
if(NOT MPERL_BUILD_VIEWER OR NOT NPM_PROGRAM)
  message(STATUS "The viewer's page is left out: it needs npm and MPERL_BUILD_VIEWER")
  file(CONFIGURE OUTPUT ${page_source}
       CONTENT "#include \"viewer/page.hpp\"\nstd::string_view mperl::detail::viewer_page() { return {}; }\n")
  return()
endif()

# The page is built in a copy, so that the checkout stays free of node_modules.
set(page ${CMAKE_CURRENT_LIST_DIR}/page)
set(MPERL_PAGE_DIR ${PROJECT_BINARY_DIR}/page)
file(MAKE_DIRECTORY ${MPERL_PAGE_DIR})
file(GLOB page_files CONFIGURE_DEPENDS ${page}/*.*)
add_custom_command(
  OUTPUT ${MPERL_PAGE_DIR}/node_modules/.package-lock.json
  COMMAND ${CMAKE_COMMAND} -E copy ${page}/package.json ${page}/package-lock.json .
  COMMAND ${NPM_PROGRAM} ci --silent --no-audit --no-fund --include=dev
  DEPENDS ${page}/package-lock.json
  WORKING_DIRECTORY ${MPERL_PAGE_DIR} VERBATIM)
add_custom_command(
  OUTPUT ${page_source}
  COMMAND ${CMAKE_COMMAND} -E copy ${page_files} .
  COMMAND ${NPM_PROGRAM} run --silent bundle -- ${page_source}
  DEPENDS ${page_files} ${MPERL_PAGE_DIR}/node_modules/.package-lock.json
  WORKING_DIRECTORY ${MPERL_PAGE_DIR} VERBATIM)
