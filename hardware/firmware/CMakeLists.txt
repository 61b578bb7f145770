# One image for each kind of node, in firmware/ of the build folder.
find_program(MPERL_AVR_CXX avr-g++)
find_program(MPERL_AVR_OBJCOPY avr-objcopy)
if(NOT MPERL_AVR_CXX OR NOT MPERL_AVR_OBJCOPY)
  message(STATUS "avr-g++ was not found, so the firmware is not built (Debian: gcc-avr avr-libc)")
  return()
endif()

file(GLOB headers CONFIGURE_DEPENDS *.hpp ../node/*.hpp ../protocol/*.hpp)
set(folder ${PROJECT_BINARY_DIR}/firmware)
file(MAKE_DIRECTORY ${folder})
foreach(kind stepper servo wheel encoder load_cell analog)
  add_custom_command(
    OUTPUT ${folder}/${kind}.hex ${folder}/${kind}.elf
    COMMAND ${MPERL_AVR_CXX} -mmcu=atmega328p -DF_CPU=16000000UL -std=gnu++14 -Os -fwhole-program -Wall -Wextra
            $<$<BOOL:${MPERL_WERROR}>:-Werror> -fno-exceptions -fno-rtti -fno-threadsafe-statics -I${PROJECT_SOURCE_DIR}
            ${CMAKE_CURRENT_SOURCE_DIR}/${kind}.cpp -o ${folder}/${kind}.elf
    COMMAND ${MPERL_AVR_OBJCOPY} -O ihex -j .text -j .data ${folder}/${kind}.elf ${folder}/${kind}.hex
    DEPENDS ${kind}.cpp ${headers}
    COMMENT "Building firmware ${kind}.hex"
    COMMAND_EXPAND_LISTS VERBATIM)
  list(APPEND images ${folder}/${kind}.hex)
endforeach()
add_custom_target(mperl_firmware ALL DEPENDS ${images})

if(MPERL_INSTALL)
  install(FILES ${images} DESTINATION ${CMAKE_INSTALL_DATADIR}/mperl/firmware)
endif()
