randdiag_unit_tests(hermitian SOURCES test_backends.cpp)
