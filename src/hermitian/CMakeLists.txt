target_sources(randdiag PRIVATE available.cpp backend.cpp lapack.cpp scalapack.cpp solve.cpp)
if(RANDDIAG_HAVE_ELPA)
  target_sources(randdiag PRIVATE elpa.cpp)
  target_link_libraries(randdiag PRIVATE PkgConfig::ELPA)
  set_source_files_properties(elpa.cpp TARGET_DIRECTORY randdiag
    PROPERTIES COMPILE_DEFINITIONS RANDDIAG_ELPA_VERSION="${ELPA_VERSION}")
else()
  target_sources(randdiag PRIVATE without_elpa.cpp)
endif()
