randdiag_unit_tests(solver SOURCES test_accuracy.cpp test_correlations.cpp test_filter.cpp test_outcomes.cpp
  test_structure.cpp)

randdiag_program_tests()
