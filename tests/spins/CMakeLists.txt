randdiag_unit_tests(spins SERIAL SOURCES test_circuit.cpp test_pauli.cpp)
