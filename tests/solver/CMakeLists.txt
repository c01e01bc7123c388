randdiag_unit_tests(solver SOURCES test_accuracy.cpp test_filter.cpp test_outcomes.cpp)
