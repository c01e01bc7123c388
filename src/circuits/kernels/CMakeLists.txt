target_sources(randdiag PRIVATE
  circuit.cpp driven_series.cpp evolution.cpp gate_kernels.cpp kicked_series.cpp row_product.cpp
  sweep.cpp)
