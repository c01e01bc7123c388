target_sources(randdiag PRIVATE
  assembly.cpp blocks.cpp in_sector.cpp levels.cpp partners.cpp schedule.cpp solve.cpp solved.cpp)
