target_sources(randdiag PRIVATE
  directory.cpp file_lock.cpp identity.cpp records.cpp saved_operator.cpp saved_phase.cpp signature.cpp
  solve_checkpoint.cpp stop_request.cpp)
