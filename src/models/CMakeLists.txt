target_sources(randdiag PRIVATE
  drive.cpp drive_facts.cpp drive_parser.cpp drive_realization.cpp expression.cpp haar.cpp
  model.cpp request.cpp spin_chains.cpp)
