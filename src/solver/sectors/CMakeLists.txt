target_sources(randdiag PRIVATE
  assembly.cpp blocks.cpp levels.cpp partners.cpp schedule.cpp solve.cpp solved.cpp)
