randdiag_unit_tests(symmetry SOURCES test_search.cpp)
randdiag_program_tests()
