target_sources(randdiag PRIVATE
  agreement.cpp commands.cpp ensemble.cpp ensemble_file.cpp groups.cpp journal.cpp measure.cpp
  solve_realization.cpp realization.cpp reference.cpp resumption.cpp compute.cpp sweep.cpp summary.cpp)
