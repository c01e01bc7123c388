target_sources(randdiag PRIVATE
  columns.cpp local_matrix.cpp matrix.cpp random_matrix.cpp regions.cpp transpose.cpp)
