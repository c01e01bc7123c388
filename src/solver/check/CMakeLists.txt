target_sources(randdiag PRIVATE
  by_applying.cpp check.cpp exact_error.cpp nearest.cpp probes.cpp products.cpp scaled_operator.cpp
  screen.cpp sliced_error.cpp traces.cpp)
