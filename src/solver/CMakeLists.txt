target_sources(randdiag PRIVATE
  assess.cpp cayley.cpp combination.cpp diagonalize.cpp exact_error.cpp memory_need.cpp options.cpp
  check_values.cpp nearest.cpp
  ordering.cpp probes.cpp products.cpp recovery.cpp rotation.cpp scaled_operator.cpp screen.cpp
  sketch.cpp solve_normal.cpp traces.cpp verdict.cpp windows.cpp)
