add_subdirectory(kernels)
target_sources(randdiag PRIVATE
  compile.cpp confinement.cpp dense_product.cpp factors.cpp fusion.cpp gate.cpp hamiltonian.cpp
  hamiltonian_block.cpp matrix_profile.cpp pauli.cpp polynomial_fit.cpp sampled_waveform.cpp
  sites.cpp sparse_rows.cpp step_facts.cpp timeline.cpp whole_rows.cpp)
