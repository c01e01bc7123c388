target_sources(randdiag PRIVATE
  circuit_operator.cpp dense_evolution.cpp drive.cpp drive_operator.cpp drive_parser.cpp
  drive_realization.cpp expression.cpp haar.cpp model.cpp request.cpp spin_chains.cpp)
target_link_libraries(randdiag PRIVATE nlohmann_json::nlohmann_json)
