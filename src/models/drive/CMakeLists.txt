target_sources(randdiag PRIVATE
  draws.cpp extent.cpp gates.cpp json_drive.cpp json_values.cpp parser.cpp site_operators.cpp
  skew.cpp term_sum.cpp terms.cpp)
