target_sources(randdiag PRIVATE
  expansion.cpp arithmetic.cpp modifiers.cpp parser.cpp program.cpp qasm_drive.cpp registers.cpp
  standard_gates.cpp)
