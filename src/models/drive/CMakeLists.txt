target_sources(randdiag PRIVATE facts.cpp json_drive.cpp parser.cpp realization.cpp)
