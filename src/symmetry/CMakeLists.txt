target_sources(randdiag PRIVATE
  blocks.cpp choice.cpp constraints.cpp findings.cpp moves.cpp partition.cpp rearrangements.cpp
  laws.cpp rotated.cpp warning.cpp)
