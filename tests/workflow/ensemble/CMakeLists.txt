randdiag_unit_tests(ensemble SOURCES test_groups.cpp)
randdiag_unit_tests(records SERIAL SOURCES test_records.cpp)
randdiag_program_tests()
