target_sources(randdiag PRIVATE basis.cpp operator.cpp sector_operator.cpp)
