# What the shared library and the Python extension have in common. Neither is built for the program.
add_library(randdiag_fronts OBJECT
  by_name.cpp caller_layout.cpp entry.cpp solve_borrowed.cpp solve_stack.cpp)
randdiag_compile_by_folder(randdiag_fronts)
target_link_libraries(randdiag_fronts PUBLIC randdiag fmt::fmt)
# They take only the solver from the static library, and so must not load HDF5 and the like.
target_link_options(randdiag_fronts INTERFACE LINKER:--as-needed)

add_library(randdiag_shared SHARED c_interface.cpp solve_operator.cpp)
add_library(randdiag::randdiag ALIAS randdiag_shared)
target_include_directories(randdiag_shared INTERFACE ${PROJECT_SOURCE_DIR}/include)
target_compile_features(randdiag_shared INTERFACE cxx_std_20)
target_link_libraries(randdiag_shared
  PRIVATE randdiag_fronts
  PUBLIC MPI::MPI_CXX ${randdiag_linear_algebra})

set(exports ${CMAKE_CURRENT_BINARY_DIR}/exports.map)
configure_file(exports.map.in ${exports} @ONLY)
# Nothing inside calls randdiag::version(), so the linker must be told to take it.
target_link_options(randdiag_shared PRIVATE
  "LINKER:--version-script=${exports}" LINKER:--undefined=_ZN8randdiag7versionEv)
set_target_properties(randdiag_shared PROPERTIES
  OUTPUT_NAME randdiag VERSION ${PROJECT_VERSION} SOVERSION 0 LINK_DEPENDS ${exports}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
