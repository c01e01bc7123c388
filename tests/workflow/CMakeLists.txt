randdiag_program_tests()
add_subdirectory(ensemble)
