# Built on request, by run.sh.
add_executable(bench_accuracy EXCLUDE_FROM_ALL accuracy.cpp ../support/families.cpp)
add_executable(bench_peers EXCLUDE_FROM_ALL peers.cpp)
add_executable(bench_traffic EXCLUDE_FROM_ALL traffic.cpp)
add_executable(bench_load_npy EXCLUDE_FROM_ALL load_npy.cpp)
foreach(program bench_accuracy bench_peers bench_traffic bench_load_npy)
  target_include_directories(${program} PRIVATE .. ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${program} PRIVATE randdiag fmt::fmt)
endforeach()
add_custom_target(benchmarks DEPENDS bench_accuracy bench_peers bench_traffic bench_load_npy
                  randdiag_program)
if(TARGET randdiag_python)
  add_dependencies(benchmarks randdiag_python)
endif()
