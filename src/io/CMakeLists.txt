find_package(ZLIB REQUIRED)
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET libzip)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

target_sources(randdiag PRIVATE
  byte_stream.cpp container.cpp distribute.cpp element.cpp file.cpp formats.cpp mat.cpp
  matrix_file.cpp messages.cpp npy.cpp npy_header.cpp npz.cpp partial_file.cpp result_file.cpp
  sparse.cpp staged_outputs.cpp stored_array.cpp writers.cpp
  hdf5_dataset.cpp hdf5_matrix.cpp hdf5_reader.cpp hdf5_support.cpp hdf5_writer.cpp
  hdf5_variable.cpp text/lookalikes.cpp
  text/fields.cpp text/layout.cpp text/matrix_market.cpp text/number.cpp text/octave.cpp
  text/reader.cpp text/rows.cpp text/sample.cpp text/table.cpp)
target_include_directories(randdiag SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS} ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(randdiag PRIVATE ${HDF5_C_LIBRARIES} PkgConfig::LIBZIP ZLIB::ZLIB)
