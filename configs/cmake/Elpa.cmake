# Finds an ELPA that is recent enough, and sets RANDDIAG_HAVE_ELPA.

# ELPA's pkg-config name may carry its version.
execute_process(COMMAND ${CMAKE_COMMAND} -E env
                        "PKG_CONFIG_PATH=${CMAKE_PREFIX_PATH}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}"
                        ${PKG_CONFIG_EXECUTABLE} --list-all
                OUTPUT_VARIABLE known_packages ERROR_QUIET)
string(REGEX MATCHALL "elpa(_openmp)?-[0-9][0-9.]*" versioned_elpa "${known_packages}")
# Before 2022.11 ELPA's C interface has other names.
set(oldest_elpa 2022.11)
set(elpa_names elpa elpa_openmp ${versioned_elpa})
list(TRANSFORM elpa_names APPEND ">=${oldest_elpa}" OUTPUT_VARIABLE recent_elpa)
if(ELPA_FOUND AND ELPA_VERSION VERSION_LESS oldest_elpa)
  # An earlier configuration took it.
  unset(ELPA_FOUND CACHE)
endif()
pkg_search_module(ELPA IMPORTED_TARGET ${recent_elpa})
if(ELPA_FOUND)
  set(RANDDIAG_HAVE_ELPA ON)
else()
  set(RANDDIAG_HAVE_ELPA OFF)
  unset(OLD_ELPA_FOUND CACHE)
  pkg_search_module(OLD_ELPA QUIET ${elpa_names})
  if(OLD_ELPA_FOUND)
    message(STATUS "ELPA ${OLD_ELPA_VERSION} is older than ${oldest_elpa} and is left out: "
                   "the Hermitian solve will use ScaLAPACK")
  else()
    message(STATUS "ELPA was not found: the Hermitian solve will use ScaLAPACK")
  endif()
endif()
