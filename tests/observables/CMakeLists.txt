randdiag_unit_tests(observables SOURCES test_level_statistics.cpp test_states.cpp)
randdiag_program_tests()
