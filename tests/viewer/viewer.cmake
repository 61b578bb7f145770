find_program(CHROMIUM_PROGRAM chromium)
if(NOT EXISTS ${PROJECT_BINARY_DIR}/page OR NOT CHROMIUM_PROGRAM)
  message(STATUS "The viewer's page or Chromium is missing, so the page is not tested")
  return()
endif()
add_test(NAME Viewer.page COMMAND node --test ${CMAKE_CURRENT_LIST_DIR}/page.test.js)
set_tests_properties(
  Viewer.page
  PROPERTIES TIMEOUT 600 COST 900 ENVIRONMENT
             "MPERL_BINARY_DIR=${PROJECT_BINARY_DIR};MPERL_SOURCE_DIR=${PROJECT_SOURCE_DIR};MPERL_CHROMIUM=${CHROMIUM_PROGRAM}")
