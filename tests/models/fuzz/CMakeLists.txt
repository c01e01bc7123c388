# The reader and its gates are compiled again, with coverage and sanitizers.
file(GLOB reader CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/models/qasm/*.cpp)
list(FILTER reader EXCLUDE REGEX "/qasm_drive\\.cpp$")
foreach(name basis/basis basis/sector circuits/fusion circuits/gate circuits/hamiltonian
             circuits/pauli circuits/sites circuits/sparse_rows circuits/whole_rows core/error
             core/messages core/text linalg/local matrix/local_matrix models/plain_text
             models/request)
  list(APPEND reader ${PROJECT_SOURCE_DIR}/src/${name}.cpp)
endforeach()

add_executable(fuzz_qasm fuzz_qasm.cpp ${reader})
randdiag_compile_by_folder(fuzz_qasm)
set(instrumented -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzz_qasm PRIVATE -O1 -gline-tables-only ${instrumented})
target_compile_definitions(fuzz_qasm PRIVATE _GLIBCXX_ASSERTIONS)
target_link_options(fuzz_qasm PRIVATE ${instrumented})
target_include_directories(fuzz_qasm PRIVATE
  ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(fuzz_qasm PRIVATE MPI::MPI_CXX fmt::fmt nlohmann_json::nlohmann_json
  Boost::headers ICU::uc ${randdiag_linear_algebra})
