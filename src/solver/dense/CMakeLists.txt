target_sources(randdiag PRIVATE
  combination.cpp cost.cpp deflation.cpp dense.cpp mixed_levels.cpp recovery.cpp
  rotation.cpp sketch.cpp small.cpp solve_normal.cpp solve_values.cpp verdict.cpp windows.cpp)
