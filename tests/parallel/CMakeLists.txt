randdiag_unit_tests(parallel SOURCES test_work_queue.cpp
  test_agreement.cpp test_cores.cpp test_thread_pool.cpp)
target_link_libraries(test_parallel PRIVATE hwloc::hwloc)
randdiag_program_tests()
