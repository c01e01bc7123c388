randdiag_unit_tests(circuits SERIAL SOURCES test_circuit.cpp test_pauli.cpp test_products.cpp)
