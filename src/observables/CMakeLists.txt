target_sources(randdiag PRIVATE
  blocks.cpp effective_hamiltonian.cpp evolution.cpp level_statistics.cpp spectral_operator.cpp
  states.cpp symmetry.cpp)
target_link_libraries(randdiag PRIVATE Boost::headers)
