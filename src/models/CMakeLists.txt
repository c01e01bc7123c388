add_subdirectory(drive)
add_subdirectory(expression)
add_subdirectory(qasm)
target_sources(randdiag PRIVATE drive.cpp haar.cpp model.cpp operators.cpp plain_text.cpp
  request.cpp spin_chains.cpp)
