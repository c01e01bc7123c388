target_sources(randdiag PRIVATE
  agreement.cpp commands.cpp dealer.cpp ensemble.cpp ensemble_file.cpp groups.cpp journal.cpp measure.cpp
  point_models.cpp realization.cpp reference.cpp relay.cpp resumption.cpp runner.cpp study.cpp summary.cpp)
