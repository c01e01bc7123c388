target_sources(randdiag PRIVATE error.cpp given.cpp json.cpp messages.cpp random.cpp
  text.cpp version.cpp)
set_source_files_properties(version.cpp TARGET_DIRECTORY randdiag
  PROPERTIES COMPILE_DEFINITIONS RANDDIAG_VERSION="${PROJECT_VERSION}")
