target_sources(randdiag PRIVATE distributed.cpp local.cpp norms.cpp polar.cpp short_product.cpp
  thin.cpp workers.cpp blas_runtime.cpp)
