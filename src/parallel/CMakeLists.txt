target_sources(randdiag PRIVATE communicator.cpp cores.cpp grid.cpp library_lock.cpp memory.cpp
  mpi_session.cpp shared_cores.cpp system_files.cpp thread_pool.cpp work_queue.cpp)
