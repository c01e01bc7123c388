cmake_minimum_required(VERSION 3.20)
project(randdiag_examples LANGUAGES C CXX)

# Enable the languages first: the package offers a target for those that it sees.
include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
endif()
find_package(randdiag REQUIRED)

add_executable(shift_cpp shift.cpp)
target_link_libraries(shift_cpp PRIVATE randdiag::randdiag)

add_executable(shift_c shift.c)
target_link_libraries(shift_c PRIVATE randdiag::randdiag m)

if(TARGET randdiag::fortran)
  add_executable(shift_fortran shift.f90)
  target_link_libraries(shift_fortran PRIVATE randdiag::fortran)
endif()

# The kicked rotors need FFTW.
find_package(PkgConfig)
if(PkgConfig_FOUND)
  pkg_check_modules(FFTW IMPORTED_TARGET fftw3)
endif()
if(NOT FFTW_FOUND)
  return()
endif()

add_executable(rotor_cpp rotor.cpp)
target_link_libraries(rotor_cpp PRIVATE randdiag::randdiag PkgConfig::FFTW)

add_executable(rotor_c rotor.c)
target_link_libraries(rotor_c PRIVATE randdiag::randdiag PkgConfig::FFTW m)

if(TARGET randdiag::fortran)
  find_package(MPI COMPONENTS Fortran)
endif()
if(MPI_Fortran_HAVE_F90_MODULE)
  add_executable(rotor_fortran rotor.f90)
  target_include_directories(rotor_fortran PRIVATE ${FFTW_INCLUDEDIR})
  target_link_libraries(rotor_fortran PRIVATE randdiag::fortran MPI::MPI_Fortran PkgConfig::FFTW)
endif()
