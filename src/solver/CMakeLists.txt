add_subdirectory(check)
add_subdirectory(dense)
add_subdirectory(filter)
add_subdirectory(sectors)

target_sources(randdiag PRIVATE
  check_values.cpp conjugate_vectors.cpp diagonalize.cpp near.cpp options.cpp
  ordering.cpp real_axis.cpp report.cpp route.cpp
  report_json.cpp)
