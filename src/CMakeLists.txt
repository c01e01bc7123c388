# All the modules, for use inside the project. The installed library is made in capi.
add_library(randdiag STATIC)
target_include_directories(randdiag PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(randdiag PUBLIC cxx_std_20)
target_link_libraries(randdiag
  PUBLIC MPI::MPI_CXX fmt::fmt nlohmann_json::nlohmann_json
  PRIVATE Boost::headers ICU::uc Threads::Threads PkgConfig::FFTW hwloc::hwloc
    ${randdiag_linear_algebra} ${CMAKE_DL_LIBS})

# In dependency order: a module uses only those before it.
add_subdirectory(core)
add_subdirectory(parallel)
add_subdirectory(matrix)
add_subdirectory(linalg)
add_subdirectory(basis)
add_subdirectory(symmetry)
add_subdirectory(hermitian)
add_subdirectory(circuits)
add_subdirectory(solver)
add_subdirectory(models)
add_subdirectory(observables)
if(RANDDIAG_BUILD_PROGRAM)
  add_subdirectory(io)
  add_subdirectory(workflow)
  add_subdirectory(cli)
endif()
randdiag_compile_by_folder(randdiag)
add_subdirectory(capi)
add_subdirectory(python)
