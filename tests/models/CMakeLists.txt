randdiag_unit_tests(models SOURCES test_built_in.cpp)
randdiag_program_tests()
