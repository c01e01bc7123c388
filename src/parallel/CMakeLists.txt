target_sources(randdiag PRIVATE budget.cpp address_space.cpp communicator.cpp core_loan.cpp
  core_share.cpp thread_pool.cpp grid.cpp library_lock.cpp init_mpi.cpp memory.cpp mpi_errors.cpp
  mpi_session.cpp system_files.cpp threads.cpp)
