find_package(Catch2 REQUIRED)

add_library(test_support STATIC support/main.cpp support/matrices.cpp support/families.cpp)
randdiag_compile_by_folder(test_support)
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC randdiag Catch2::Catch2 fmt::fmt)
target_compile_definitions(test_support PUBLIC RANDDIAG_CATCH_MAJOR=${Catch2_VERSION_MAJOR})
# Catch2's macros take long to optimize, and the work is in the library.
target_compile_options(test_support PUBLIC -O0)

# Runs a program on some ranks with whichever MPI was found.
set(launcher ${PROJECT_SOURCE_DIR}/jobs/mpirun.sh)
set(test_environment RANDDIAG_MPIEXEC=${MPIEXEC_EXECUTABLE} OPENBLAS_NUM_THREADS=1
    OMP_NUM_THREADS=1 OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none)

add_custom_target(cpp_tests)

function(randdiag_catch_test name module ranks)
  add_test(NAME ${name} COMMAND ${launcher} ${ranks} $<TARGET_FILE:test_${module}> ${ARGN})
  set_tests_properties(${name} PROPERTIES
    LABELS cpp TIMEOUT 600 PROCESSORS ${ranks} ENVIRONMENT "${test_environment}")
endfunction()

# Builds test_MODULE from the SOURCES, and runs it at 1, 2, 4 and 6 ranks unless it is SERIAL.
# With ELPA, its cases with the tag [elpa] run apart, and show as not run where that is lacking.
function(randdiag_unit_tests module)
  cmake_parse_arguments(PARSE_ARGV 1 given "SERIAL;ELPA" "" SOURCES)
  add_executable(test_${module} ${given_SOURCES})
  add_dependencies(cpp_tests test_${module})
  randdiag_compile_by_folder(test_${module})
  target_link_libraries(test_${module} PRIVATE test_support)
  set(rank_counts 1 2 4 6)
  if(given_SERIAL)
    set(rank_counts 1)
  endif()
  foreach(ranks IN LISTS rank_counts)
    randdiag_catch_test(${module}.${ranks} ${module} ${ranks} "~[elpa]")
    if(given_ELPA)
      randdiag_catch_test(${module}.elpa.${ranks} ${module} ${ranks} "[elpa]")
      if(NOT RANDDIAG_HAVE_ELPA)
        set_tests_properties(${module}.elpa.${ranks} PROPERTIES DISABLED ON)
      endif()
    endif()
  endforeach()
endfunction()

# The first Python with the packages that the tests use as independent truth.
if(NOT RANDDIAG_TEST_PYTHON)
  foreach(candidate python3 /usr/bin/python3)
    execute_process(COMMAND ${candidate} -c "import sys, h5py, pytest, scipy; print(sys.executable)"
      OUTPUT_VARIABLE found RESULT_VARIABLE failed ERROR_QUIET OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT failed)
      set(RANDDIAG_TEST_PYTHON ${found} CACHE FILEPATH "Python for the tests" FORCE)
      break()
    endif()
  endforeach()
endif()
if(NOT RANDDIAG_TEST_PYTHON)
  message(FATAL_ERROR "The tests need a Python with SciPy, h5py and pytest. "
                      "Run tests/run.sh, or configure with -DRANDDIAG_BUILD_TESTS=OFF.")
endif()

option(RANDDIAG_TEST_TOOLS "Require the tests with the packages of configs/packages/tools.txt" OFF)
if(RANDDIAG_TEST_TOOLS AND NOT TARGET randdiag_python)
  message(FATAL_ERROR "RANDDIAG_TEST_TOOLS needs pybind11 and Python's headers.")
endif()

# Further arguments are variables for the test.
function(randdiag_pytest name python file)
  add_test(NAME ${name} COMMAND ${python} -B -m pytest -q -ra -p no:cacheprovider ${file})
  set(environment ${test_environment} RANDDIAG_BUILD_DIR=${PROJECT_BINARY_DIR} ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT "${environment}")
endfunction()

# Runs each pytest file of the current folder as one test. They drive the built program.
function(randdiag_program_tests)
  file(GLOB files CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/test_*.py)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME module)
  foreach(file IN LISTS files)
    cmake_path(GET file STEM stem)
    set(name ${module}.${stem})
    if(RANDDIAG_TEST_TOOLS)
      randdiag_pytest(${name} ${RANDDIAG_TEST_PYTHON} ${file} "RANDDIAG_OPTIONAL_MODULES=qiskit cirq")
      set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
      file(STRINGS ${file} uses_tools REGEX "(import |from |importorskip..)(qutip|qiskit|cirq)")
      if(uses_tools)
        # This Python has no mpi4py for the build's MPI. A file that it skips whole fails.
        randdiag_pytest(${name}.tools ${PROJECT_BINARY_DIR}/tools/bin/python ${file}
                        RANDDIAG_OPTIONAL_MODULES=mpi4py)
      endif()
    else()
      randdiag_pytest(${name} ${RANDDIAG_TEST_PYTHON} ${file})
    endif()
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
  endforeach()
endfunction()

randdiag_program_tests()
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
add_subdirectory(io)
add_subdirectory(workflow)
add_subdirectory(cli)
add_subdirectory(capi)
add_subdirectory(python)
add_subdirectory(install)
add_subdirectory(cluster)
add_subdirectory(release)
add_subdirectory(bench)
