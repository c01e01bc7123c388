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

# The extension, for Python_EXECUTABLE or else the Python that draws. All else builds without it.
if(NOT Python_EXECUTABLE AND EXISTS ${plot_python})
  set(Python_EXECUTABLE ${plot_python})
endif()
# FindPython would keep the headers of an earlier Python, and then find that they do not match.
if(NOT "${Python_EXECUTABLE}" STREQUAL "${randdiag_last_python}")
  get_cmake_property(remembered CACHE_VARIABLES)
  list(FILTER remembered INCLUDE REGEX "^_Python_")
  foreach(name IN LISTS remembered)
    unset(${name} CACHE)
  endforeach()
  set(randdiag_last_python "${Python_EXECUTABLE}" CACHE INTERNAL "")
endif()
find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import pybind11; print(pybind11.get_include())"
    OUTPUT_VARIABLE from_pip ERROR_QUIET OUTPUT_STRIP_TRAILING_WHITESPACE)
  # Sought anew each time, since the Python may change when more packages are installed.
  unset(pybind11_headers CACHE)
  find_path(pybind11_headers pybind11/pybind11.h HINTS ${from_pip})
endif()
if(Python_FOUND AND pybind11_headers)
  Python_add_library(randdiag_python MODULE WITH_SOABI extension.cpp running_solve.cpp
    start_mpi.cpp)
  randdiag_compile_by_folder(randdiag_python)
  target_include_directories(randdiag_python SYSTEM PRIVATE ${pybind11_headers})
  target_link_libraries(randdiag_python PRIVATE randdiag_fronts)
  set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  target_link_options(randdiag_python PRIVATE "LINKER:--version-script=${exports}")
  # The bindings take long to optimize, and the work is in the library.
  target_compile_options(randdiag_python PRIVATE -O1)
  set_target_properties(randdiag_python PROPERTIES OUTPUT_NAME _randdiag LINK_DEPENDS ${exports}
    CXX_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python)
else()
  message(STATUS "pybind11 or Python's headers were not found: there will be no randdiag.eig")
endif()

# Debian's own Python looks only in dist-packages.
set(package_folder lib/python3/dist-packages)
if(Python_FOUND AND NOT Python_SITELIB MATCHES "dist-packages$")
  set(package_folder lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages)
endif()
set(RANDDIAG_INSTALL_PYTHONDIR "" CACHE STRING "Python's folder under the prefix; empty to choose")
if(RANDDIAG_INSTALL_PYTHONDIR)
  set(package_folder ${RANDDIAG_INSTALL_PYTHONDIR})
endif()
install(DIRECTORY randdiag DESTINATION ${package_folder} PATTERN __pycache__ EXCLUDE)
if(TARGET randdiag_python)
  install(TARGETS randdiag_python DESTINATION ${package_folder})
  set(randdiag_python_version ${Python_VERSION_MAJOR}.${Python_VERSION_MINOR} CACHE INTERNAL "")
endif()
set(plot_package_folder ${package_folder})
cmake_path(RELATIVE_PATH plot_package_folder BASE_DIRECTORY bin)
configure_file(randdiag-plot.in randdiag-plot @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/randdiag-plot DESTINATION bin)
