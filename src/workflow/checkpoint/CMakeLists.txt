target_sources(randdiag PRIVATE directory.cpp identity.cpp records.cpp stop_request.cpp)
target_link_libraries(randdiag PRIVATE Boost::headers nlohmann_json::nlohmann_json)
