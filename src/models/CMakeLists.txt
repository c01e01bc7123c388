add_subdirectory(drive)
target_sources(randdiag PRIVATE
  drive.cpp expression.cpp haar.cpp model.cpp request.cpp spin_chains.cpp)
