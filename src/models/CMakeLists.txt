add_subdirectory(drive)
add_subdirectory(qasm)
target_sources(randdiag PRIVATE
  drive.cpp expression.cpp haar.cpp model.cpp request.cpp spin_chains.cpp)
