target_sources(randdiag PRIVATE evaluation.cpp grammar.cpp signal.cpp waveform.cpp)
