randdiag_unit_tests(hermitian ELPA SOURCES test_backends.cpp test_message_limit.cpp)

add_library(gpu_elpa MODULE faulty_elpa.c)
add_library(stopping_elpa MODULE faulty_elpa.c)
target_compile_definitions(stopping_elpa PRIVATE STOPS)

randdiag_program_tests()
