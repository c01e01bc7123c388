target_sources(randdiag PRIVATE distributed.cpp local.cpp lu.cpp norms.cpp thin.cpp blas_runtime.cpp)
