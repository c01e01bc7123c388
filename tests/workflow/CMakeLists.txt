add_library(other_locks MODULE other_locks.c)
target_link_libraries(other_locks PRIVATE ${CMAKE_DL_LIBS})

randdiag_program_tests()
add_subdirectory(ensemble)
