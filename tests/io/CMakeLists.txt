randdiag_unit_tests(io SOURCES test_outputs.cpp)
