target_sources(randdiag PRIVATE
  effective_hamiltonian.cpp evolution.cpp level_observables.cpp level_statistics.cpp
  observer.cpp options.cpp spectral_operator.cpp spectrum_kind.cpp state_observables.cpp
  state_meters.cpp table.cpp)
