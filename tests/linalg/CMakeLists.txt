randdiag_unit_tests(linalg SOURCES test_products.cpp)
