target_sources(randdiag PRIVATE communicator.cpp grid.cpp memory.cpp mpi_session.cpp threads.cpp)
