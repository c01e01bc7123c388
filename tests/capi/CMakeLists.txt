# Through the shared library, as a caller would.
randdiag_unit_tests(capi SOURCES test_fronts.cpp test_operator.cpp)
target_link_libraries(test_capi PRIVATE randdiag::randdiag)
