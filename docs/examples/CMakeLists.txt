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
