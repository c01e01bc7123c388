randdiag_unit_tests(io SOURCES test_outputs.cpp)

add_executable(convert_matrices convert.cpp)
target_link_libraries(convert_matrices PRIVATE randdiag fmt::fmt)
randdiag_program_tests()

add_executable(round_trip manual/round_trip.cpp)
target_link_libraries(round_trip PRIVATE randdiag)

option(RANDDIAG_FUZZ "Build the fuzzer of the file parsers (needs Clang)" OFF)
if(RANDDIAG_FUZZ)
  add_subdirectory(fuzz)
endif()
