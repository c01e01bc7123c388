randdiag_unit_tests(parallel SOURCES test_agreement.cpp test_cores.cpp test_thread_pool.cpp)
randdiag_program_tests()
