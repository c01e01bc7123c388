target_sources(randdiag PRIVATE
  band.cpp bank.cpp blocks.cpp cost.cpp density.cpp filter.cpp held_out.cpp levels.cpp passes.cpp
  pencil.cpp real_vectors.cpp rows.cpp saved.cpp selection.cpp series.cpp sketch.cpp vectors.cpp)
