target_sources(randdiag PRIVATE
  arc.cpp completion.cpp cover.cpp crowding.cpp lines.cpp multiplets.cpp planner.cpp prediction.cpp
  progress.cpp record.cpp repairs.cpp search.cpp tables.cpp)
