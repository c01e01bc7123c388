target_sources(randdiag PRIVATE distributed.cpp local.cpp norms.cpp polar.cpp short_product.cpp
  fourier.cpp pivoted_qr.cpp some_eigenpairs.cpp thin.cpp workers.cpp blas_runtime.cpp
  blas_library.cpp thread_controls.cpp hermitian_steps.cpp team.cpp tridiagonal.cpp)
