target_sources(randdiag PRIVATE
  arc.cpp cover.cpp crowding.cpp lines.cpp multiplets.cpp planner.cpp prediction.cpp progress.cpp record.cpp
  search.cpp tables.cpp)
