add_subdirectory(checkpoint)
add_subdirectory(ensemble)
add_subdirectory(measure)
add_subdirectory(planning)
target_sources(randdiag PRIVATE
  generate.cpp inspect.cpp reports.cpp run.cpp solve.cpp solve_outputs.cpp source.cpp verify.cpp)
target_link_libraries(randdiag PRIVATE nlohmann_json::nlohmann_json)
