add_subdirectory(correlations)

target_sources(randdiag PRIVATE
  attempts.cpp band.cpp bank.cpp blocks.cpp cost.cpp density.cpp filter.cpp held_out.cpp layout.cpp
  levels.cpp passes.cpp pencil.cpp real_vectors.cpp recurrence.cpp result.cpp rows.cpp saved.cpp
  selection.cpp series.cpp sharing.cpp sketch.cpp slices.cpp vectors.cpp)
