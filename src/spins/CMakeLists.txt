target_sources(randdiag PRIVATE
  circuit.cpp gate.cpp gate_kernels.cpp hamiltonian.cpp pauli.cpp series.cpp sites.cpp)
