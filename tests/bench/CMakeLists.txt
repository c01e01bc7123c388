# Built on request, by run.sh.
add_executable(bench_accuracy EXCLUDE_FROM_ALL accuracy.cpp ../support/families.cpp)
add_executable(bench_peers EXCLUDE_FROM_ALL peers.cpp)
add_executable(bench_traffic EXCLUDE_FROM_ALL traffic.cpp)
foreach(program bench_accuracy bench_peers bench_traffic)
  target_include_directories(${program} PRIVATE .. ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${program} PRIVATE randdiag fmt::fmt)
endforeach()
add_custom_target(benchmarks DEPENDS bench_accuracy bench_peers bench_traffic randdiag_program)
