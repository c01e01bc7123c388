randdiag_program_tests()
