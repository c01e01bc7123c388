randdiag_unit_tests(parallel SOURCES test_agreement.cpp)
