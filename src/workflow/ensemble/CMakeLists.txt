target_sources(randdiag PRIVATE
  commands.cpp ensemble.cpp ensemble_file.cpp journal.cpp measure.cpp point_models.cpp realization.cpp
  relay.cpp runner.cpp groups.cpp study.cpp summary.cpp)
