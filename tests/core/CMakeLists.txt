randdiag_unit_tests(core SERIAL SOURCES test_core.cpp)
