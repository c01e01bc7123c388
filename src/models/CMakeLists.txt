target_sources(randdiag PRIVATE
  built_in.cpp circuit_operator.cpp drive.cpp model.cpp request.cpp spin_chains.cpp)
target_link_libraries(randdiag PRIVATE nlohmann_json::nlohmann_json)
