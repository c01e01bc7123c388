target_sources(randdiag PRIVATE
  circuit.cpp gate.cpp gate_kernels.cpp hamiltonian.cpp pauli.cpp series.cpp sites.cpp)
target_link_libraries(randdiag PRIVATE Boost::headers)
