target_sources(randdiag PRIVATE
  circuit.cpp circuit_operator.cpp compile.cpp confined_evolution.cpp confined_gate.cpp
  confinement.cpp dense_drive.cpp dense_evolution.cpp dense_product.cpp driven_series.cpp gate.cpp
  gate_kernels.cpp hamiltonian.cpp matrix_profile.cpp pauli.cpp polynomial_fit.cpp row_products.cpp
  series.cpp sites.cpp skew.cpp sparse_hamiltonian.cpp sparse_rows.cpp split_evolution.cpp
  step_facts.cpp stepper.cpp sweep.cpp terms.cpp timeline.cpp sampled_waveform.cpp vectors.cpp whole_rows.cpp)
