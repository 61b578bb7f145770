# mperl_generate(TARGET ROBOT file [LANGUAGE cpp|c] [NAME name] [OPTIONS …])
#
# Makes a library TARGET from the code generated for a robot. It is generated again when the robot's file, a file that
# it imports, or the mperl command changes. OPTIONS go to `mperl generate`, which runs in the current source folder.
# When cross-compiling, set MPERL_COMMAND to an mperl that runs on the host.
function(mperl_generate target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "ROBOT;LANGUAGE;NAME" "OPTIONS")
  if(NOT arg_LANGUAGE)
    set(arg_LANGUAGE cpp)
  endif()
  if(NOT arg_ROBOT OR arg_UNPARSED_ARGUMENTS OR NOT arg_LANGUAGE MATCHES "^(cpp|c)$")
    message(FATAL_ERROR "usage: mperl_generate(TARGET ROBOT file [LANGUAGE cpp|c] [NAME name] [OPTIONS …])")
  endif()
  if(NOT arg_NAME)
    string(MAKE_C_IDENTIFIER ${target} arg_NAME)
  endif()
  if(NOT MPERL_COMMAND)
    if(NOT TARGET mperl::command)
      message(FATAL_ERROR "mperl_generate needs the mperl command: set MPERL_BUILD_TOOLS=ON, or MPERL_COMMAND to its path")
    endif()
    set(MPERL_COMMAND mperl::command)
  endif()
  if(arg_LANGUAGE STREQUAL c AND NOT CMAKE_C_COMPILER_LOADED)
    message(FATAL_ERROR "mperl_generate with LANGUAGE c needs enable_language(C)")
  endif()

  cmake_path(ABSOLUTE_PATH arg_ROBOT NORMALIZE)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${target}_generated)
  if(arg_LANGUAGE STREQUAL c)
    set(files ${folder}/${arg_NAME}.c ${folder}/${arg_NAME}.h)
  else()
    set(files ${folder}/${arg_NAME}.hpp)
  endif()
  add_custom_command(
    OUTPUT ${files}
    COMMAND ${MPERL_COMMAND} generate ${arg_ROBOT} --lang ${arg_LANGUAGE} --name ${arg_NAME} -o ${folder} --depfile
            ${folder}/${arg_NAME}.d ${arg_OPTIONS}
    COMMAND ${CMAKE_COMMAND} -E touch ${files}
    DEPENDS ${arg_ROBOT} ${MPERL_COMMAND}
    DEPFILE ${folder}/${arg_NAME}.d
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    VERBATIM)
  if(arg_LANGUAGE STREQUAL c)
    add_library(${target} STATIC ${files})
    target_include_directories(${target} PUBLIC ${folder})
    target_link_libraries(${target} PUBLIC $<$<BOOL:${UNIX}>:m>)
  else()
    add_library(${target} INTERFACE ${files})
    target_include_directories(${target} INTERFACE ${folder})
  endif()
endfunction()
