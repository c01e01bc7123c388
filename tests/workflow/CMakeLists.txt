foreach(preloaded other_locks failing_saves)
  add_library(${preloaded} MODULE ${preloaded}.c)
  target_link_libraries(${preloaded} PRIVATE ${CMAKE_DL_LIBS})
endforeach()

randdiag_unit_tests(progress SERIAL SOURCES test_progress_meter.cpp)
randdiag_program_tests()
add_subdirectory(ensemble)
