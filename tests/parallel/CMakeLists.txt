randdiag_unit_tests(parallel SOURCES test_agreement.cpp test_cores.cpp test_crews.cpp)
randdiag_program_tests()
