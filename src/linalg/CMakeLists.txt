target_sources(randdiag PRIVATE blas_runtime.cpp distributed.cpp fourier.cpp hermitian_steps.cpp
  local.cpp norms.cpp pivoted_cholesky.cpp pivoted_qr.cpp poles.cpp some_eigenpairs.cpp
  thin.cpp workers.cpp)
