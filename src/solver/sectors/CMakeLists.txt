target_sources(randdiag PRIVATE
  assembly.cpp by_sectors.cpp finished.cpp in_sector.cpp leak.cpp partners.cpp parts.cpp schedule.cpp)
