find_package(ZLIB REQUIRED)
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET libzip)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

# A new reader needs only its file, and its row in formats.hpp.
file(GLOB sources CONFIGURE_DEPENDS *.cpp binary/*.cpp results/*.cpp text/*.cpp)
target_sources(randdiag PRIVATE ${sources})
target_include_directories(randdiag SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS} ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(randdiag PRIVATE ${HDF5_C_LIBRARIES} PkgConfig::LIBZIP ZLIB::ZLIB)
