randdiag_unit_tests(linalg SOURCES test_products.cpp test_threads.cpp)
randdiag_program_tests()
