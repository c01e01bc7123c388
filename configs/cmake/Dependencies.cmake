# Finds the libraries. Nothing is downloaded: configs/bootstrap.sh installs what is missing.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)

if(RANDDIAG_BUILD_PROGRAM)
  find_package(nlohmann_json 3.9 REQUIRED)
  find_package(Boost 1.71 CONFIG REQUIRED COMPONENTS program_options)
  set(HDF5_PREFER_PARALLEL ON)
  find_package(HDF5 REQUIRED COMPONENTS C)
  if(NOT HDF5_IS_PARALLEL)
    message(FATAL_ERROR "The HDF5 in ${HDF5_INCLUDE_DIRS} is serial. Set HDF5_ROOT to a parallel one.")
  endif()
endif()

include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES MPI::MPI_CXX)
check_cxx_symbol_exists(OPEN_MPI mpi.h RANDDIAG_OPEN_MPI)
unset(CMAKE_REQUIRED_LIBRARIES)

set(RANDDIAG_SCALAPACK_LIBRARIES "" CACHE STRING
    "Link line for ScaLAPACK, LAPACK and BLAS with 32-bit integers (MKL, Cray); empty to search")
if(RANDDIAG_SCALAPACK_LIBRARIES)
  set(randdiag_linear_algebra ${RANDDIAG_SCALAPACK_LIBRARIES})
else()
  if(RANDDIAG_OPEN_MPI)
    find_library(SCALAPACK_LIBRARY NAMES scalapack-openmpi scalapack NAMES_PER_DIR REQUIRED)
  else()
    find_library(SCALAPACK_LIBRARY NAMES scalapack-mpich scalapack NAMES_PER_DIR REQUIRED)
  endif()
  find_package(LAPACK REQUIRED)
  set(randdiag_linear_algebra ${SCALAPACK_LIBRARY} ${LAPACK_LIBRARIES})
endif()

set(RANDDIAG_HAVE_ELPA OFF)
if(RANDDIAG_WITH_ELPA)
  # ELPA's pkg-config name may carry its version.
  execute_process(COMMAND ${CMAKE_COMMAND} -E env
                          "PKG_CONFIG_PATH=${CMAKE_PREFIX_PATH}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}"
                          ${PKG_CONFIG_EXECUTABLE} --list-all
                  OUTPUT_VARIABLE known_packages ERROR_QUIET)
  string(REGEX MATCHALL "elpa(_openmp)?-[0-9][0-9.]*" versioned_elpa "${known_packages}")
  pkg_search_module(ELPA IMPORTED_TARGET elpa elpa_openmp ${versioned_elpa})
  if(ELPA_FOUND)
    set(RANDDIAG_HAVE_ELPA ON)
  else()
    message(STATUS "ELPA was not found: the Hermitian solve will use ScaLAPACK")
  endif()
endif()
