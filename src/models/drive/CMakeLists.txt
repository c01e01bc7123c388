target_sources(randdiag PRIVATE
  draws.cpp facts.cpp gates.cpp json_drive.cpp json_values.cpp parser.cpp placement.cpp
  realization.cpp site_operators.cpp term_sum.cpp terms.cpp)
