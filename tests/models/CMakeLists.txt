randdiag_unit_tests(models SOURCES test_built_in.cpp test_drive.cpp test_drive_mistakes.cpp)
randdiag_program_tests()

if(RANDDIAG_FUZZ)
  add_subdirectory(fuzz)
endif()
