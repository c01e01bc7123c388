randdiag_unit_tests(basis SOURCES test_operators.cpp test_probing.cpp)
