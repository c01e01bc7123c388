add_subdirectory(sectors)

target_sources(randdiag PRIVATE
  check_values.cpp conjugate_vectors.cpp diagonalize.cpp earlier_pairs.cpp near.cpp options.cpp
  ordering.cpp real_axis.cpp report.cpp route.cpp
  check/by_applying.cpp check/check.cpp check/exact_error.cpp check/nearest.cpp check/probes.cpp
  check/products.cpp check/scaled_operator.cpp check/screen.cpp check/sliced_error.cpp
  check/traces.cpp check/verdict.cpp
  dense/cayley.cpp dense/combination.cpp dense/cost.cpp dense/dense.cpp dense/recovery.cpp
  dense/rotation.cpp dense/sketch.cpp dense/solve_normal.cpp dense/solve_values.cpp
  dense/deflation.cpp dense/mixed_levels.cpp dense/small.cpp dense/windows.cpp
  filter/band.cpp filter/bank.cpp filter/blocks.cpp filter/cost.cpp filter/density.cpp
  filter/filter.cpp filter/held_out.cpp filter/levels.cpp filter/passes.cpp filter/pencil.cpp
  filter/rows.cpp filter/saved.cpp filter/selection.cpp filter/series.cpp filter/sketch.cpp
  filter/real_vectors.cpp filter/vectors.cpp)
