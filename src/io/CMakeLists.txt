find_package(ZLIB REQUIRED)
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET libzip)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

# A new reader needs only its file, and its row in formats.hpp.
file(GLOB readers CONFIGURE_DEPENDS binary/*.cpp text/*.cpp)
target_sources(randdiag PRIVATE ${readers}
  byte_stream.cpp container.cpp distribute.cpp file.cpp formats.cpp hdf5_dataset.cpp
  hdf5_links.cpp hdf5_support.cpp matrix_file.cpp messages.cpp sparse.cpp stored_array.cpp
  results/hdf5_reader.cpp results/hdf5_writer.cpp results/partial_file.cpp results/result_file.cpp
  results/staged_outputs.cpp
  results/stored_sector.cpp results/writers.cpp)
target_include_directories(randdiag SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS} ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(randdiag PRIVATE ${HDF5_C_LIBRARIES} PkgConfig::LIBZIP ZLIB::ZLIB)
