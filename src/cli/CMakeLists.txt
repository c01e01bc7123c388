# All but main(), so that a test can run the same machinery on commands of its own.
add_library(randdiag_cli STATIC
  arguments.cpp command.cpp config_file.cpp console.cpp help.cpp limited_start.cpp parser.cpp
  program.cpp safety_net.cpp tables.cpp
  analyze_command.cpp ensemble_command.cpp generate_command.cpp inspect_command.cpp plan_command.cpp
  solve_command.cpp verify_command.cpp)
randdiag_compile_by_folder(randdiag_cli)
target_link_libraries(randdiag_cli
  PUBLIC randdiag
  PRIVATE Boost::program_options HDF5::HDF5 Threads::Threads fmt::fmt ICU::uc)

add_executable(randdiag_program main.cpp)
set_target_properties(randdiag_program PROPERTIES OUTPUT_NAME randdiag)
target_link_libraries(randdiag_program PRIVATE randdiag_cli)
