# The parsers are compiled again, with coverage and sanitizers. HDF5 parses its own files.
file(GLOB parsers CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/src/io/binary/*.cpp ${PROJECT_SOURCE_DIR}/src/io/text/*.cpp)
list(FILTER parsers EXCLUDE REGEX "/hdf5_[a-z_]*\\.cpp$")
foreach(name core/error core/messages core/text io/byte_stream io/container
             io/element_stream io/file io/formats io/messages io/stored_array models/plain_text)
  list(APPEND parsers ${PROJECT_SOURCE_DIR}/src/${name}.cpp)
endforeach()

add_executable(fuzz_readers fuzz_readers.cpp ${parsers})
randdiag_compile_by_folder(fuzz_readers)
set(instrumented -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzz_readers PRIVATE -O1 -gline-tables-only ${instrumented})
target_compile_definitions(fuzz_readers PRIVATE _GLIBCXX_ASSERTIONS)
target_link_options(fuzz_readers PRIVATE ${instrumented})
target_include_directories(fuzz_readers PRIVATE
  ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src
  ${FAST_FLOAT_INCLUDE_DIR})
find_package(ZLIB REQUIRED)
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET libzip)
target_link_libraries(fuzz_readers PRIVATE MPI::MPI_CXX fmt::fmt Boost::headers ICU::uc
  PkgConfig::LIBZIP ZLIB::ZLIB)
