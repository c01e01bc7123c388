randdiag_unit_tests(cli SERIAL SOURCES test_arguments.cpp)
target_link_libraries(test_cli PRIVATE randdiag_cli)

add_executable(faulty_program faulty_program.cpp)
target_link_libraries(faulty_program PRIVATE randdiag_cli)

randdiag_program_tests()
