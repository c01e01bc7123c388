target_sources(randdiag PRIVATE
  circuit.cpp circuit_operator.cpp compile.cpp confined_evolution.cpp confined_gate.cpp
  confinement.cpp sparse_hamiltonian.cpp dense_evolution.cpp gate.cpp gate_kernels.cpp
  hamiltonian.cpp pauli.cpp series.cpp sites.cpp stepper.cpp sweep.cpp vectors.cpp)
