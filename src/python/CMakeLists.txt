# The package is used where it is: build/python goes on PYTHONPATH.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/python)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/randdiag ${PROJECT_BINARY_DIR}/python/randdiag SYMBOLIC)

# The first Python that can draw. The script says what is missing if none can.
set(RANDDIAG_PLOT_PYTHON "" CACHE FILEPATH "Python for randdiag-plot; empty to search")
set(plot_python ${RANDDIAG_PLOT_PYTHON})
foreach(candidate python3 /usr/bin/python3)
  if(NOT plot_python)
    execute_process(COMMAND ${candidate} -c "import sys, h5py, matplotlib; print(sys.executable)"
      OUTPUT_VARIABLE plot_python ERROR_QUIET OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
endforeach()
if(NOT plot_python)
  set(plot_python "/usr/bin/env python3")
endif()

# From the folder of the script to that of the package.
set(plot_package_folder ../python)
configure_file(randdiag-plot.in ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/randdiag-plot @ONLY)
