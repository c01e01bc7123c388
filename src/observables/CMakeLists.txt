target_sources(randdiag PRIVATE
  correlations.cpp named_operator.cpp cut_oscillators.cpp effective_hamiltonian.cpp evolution.cpp level_observables.cpp level_statistics.cpp
  observable_set.cpp observer.cpp operator_meter.cpp options.cpp product_state.cpp random_state.cpp spectral_operator.cpp spectrum_kind.cpp
  state_observables.cpp state_meters.cpp table.cpp)
