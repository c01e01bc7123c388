target_sources(randdiag PRIVATE
  circuit.cpp circuit_operator.cpp compile.cpp dense_evolution.cpp gate.cpp gate_kernels.cpp
  hamiltonian.cpp pauli.cpp series.cpp sites.cpp stepper.cpp sweep.cpp vectors.cpp)
