target_sources(randdiag PRIVATE expression.cpp signal.cpp waveform.cpp)
