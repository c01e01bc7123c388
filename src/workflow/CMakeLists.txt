add_subdirectory(checkpoint)
add_subdirectory(ensemble)
add_subdirectory(planning)
target_sources(randdiag PRIVATE
  analyze.cpp generate.cpp inspect.cpp level_sectors.cpp model_input.cpp observing.cpp options.cpp pipeline.cpp progress_meter.cpp reports.cpp request.cpp run.cpp sectors.cpp stored_result.cpp
  recorded_model.cpp sites.cpp solve.cpp solve_cost.cpp solve_outputs.cpp source.cpp verify.cpp)
