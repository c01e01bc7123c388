randdiag_python_extension(randdiag_python_study _randdiag_study
  callbacks.cpp commands.cpp held.cpp saving.cpp summaries.cpp systems.cpp)
