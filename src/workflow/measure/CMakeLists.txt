target_sources(randdiag PRIVATE analysis.cpp analyze.cpp measure.cpp plan.cpp request.cpp)
