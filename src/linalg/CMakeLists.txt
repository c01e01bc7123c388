target_sources(randdiag PRIVATE blas_runtime.cpp distributed.cpp fourier.cpp hermitian_steps.cpp
  local.cpp norms.cpp pivoted_qr.cpp polar.cpp short_product.cpp some_eigenpairs.cpp thin.cpp
  tridiagonal.cpp workers.cpp)
