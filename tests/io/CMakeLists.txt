randdiag_unit_tests(io SOURCES test_outputs.cpp)

add_executable(convert_matrices convert.cpp)
target_link_libraries(convert_matrices PRIVATE randdiag fmt::fmt)
randdiag_program_tests()
