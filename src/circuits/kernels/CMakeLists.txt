target_sources(randdiag PRIVATE
  circuit.cpp driven_series.cpp evolution.cpp gate_kernels.cpp row_product.cpp simd.cpp
  sweep.cpp)
