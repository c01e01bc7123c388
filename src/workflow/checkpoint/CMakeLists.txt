target_sources(randdiag PRIVATE
  directory.cpp folder_store.cpp identity.cpp migration.cpp parts.cpp records.cpp signature.cpp
  solve_checkpoint.cpp stop_request.cpp)
