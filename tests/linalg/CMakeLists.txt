randdiag_unit_tests(linalg SOURCES test_products.cpp test_threads.cpp test_hermitian_steps.cpp)
randdiag_program_tests()
