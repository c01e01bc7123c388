add_library(forwarding_blas MODULE forwarding_blas.c)
target_link_libraries(forwarding_blas PRIVATE ${CMAKE_DL_LIBS})

add_library(failing_mpi MODULE failing_mpi.c)
target_compile_definitions(failing_mpi PRIVATE _GNU_SOURCE)
target_link_libraries(failing_mpi PRIVATE MPI::MPI_C ${CMAKE_DL_LIBS})

randdiag_program_tests()
