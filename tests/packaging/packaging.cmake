foreach(way IN ITEMS installed fetched)
  add_test(NAME Packaging.${way} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/use-from-outside ${way} ${PROJECT_SOURCE_DIR}
                                         ${PROJECT_BINARY_DIR})
  set_tests_properties(Packaging.${way} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 1200 COST 1000)
endforeach()

add_test(NAME Packaging.debian COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/kit-from-package ${PROJECT_BINARY_DIR})
set_tests_properties(Packaging.debian PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600)

add_test(NAME Packaging.release COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/releases/use-release ${PROJECT_BINARY_DIR})
set_tests_properties(Packaging.release PROPERTIES TIMEOUT 600 COST 900)

# These write the build's install manifest.
set_tests_properties(Packaging.installed Packaging.debian Packaging.release PROPERTIES RESOURCE_LOCK install)
