# What `cmake --install` and CPack deliver, but for Python's files. It can be moved once installed.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(packaging ${CMAKE_CURRENT_LIST_DIR})
set(generated ${PROJECT_BINARY_DIR}/packaging)
file(MAKE_DIRECTORY ${generated})

install(TARGETS randdiag_shared DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(DIRECTORY include/randdiag DESTINATION include)
install(FILES src/capi/randdiag.f90 DESTINATION include/randdiag)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/randdiag)
configure_package_config_file(${packaging}/randdiagConfig.cmake.in ${generated}/randdiagConfig.cmake
  INSTALL_DESTINATION ${package_folder} PATH_VARS CMAKE_INSTALL_LIBDIR)
write_basic_package_version_file(${generated}/randdiagConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/randdiagConfig.cmake ${generated}/randdiagConfigVersion.cmake
  DESTINATION ${package_folder})

file(RELATIVE_PATH pkgconfig_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
list(JOIN randdiag_linear_algebra " " linear_algebra_flags)
configure_file(${packaging}/randdiag.pc.in ${generated}/randdiag.pc @ONLY)
install(FILES ${generated}/randdiag.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(DIRECTORY docs/ DESTINATION share/doc/randdiag PATTERN __pycache__ EXCLUDE)
install(FILES README.md DESTINATION share/doc/randdiag OPTIONAL)

if(RANDDIAG_BUILD_PROGRAM)
  # The installed scripts find the program at ../../bin from their share/randdiag.
  install(TARGETS randdiag_program DESTINATION bin)
  install(DIRECTORY jobs configs DESTINATION share/randdiag USE_SOURCE_PERMISSIONS)
  file(CONFIGURE OUTPUT ${generated}/mpiexec CONTENT "${MPIEXEC_EXECUTABLE}\n")
  install(FILES ${generated}/mpiexec DESTINATION share/randdiag/configs)

  add_custom_command(OUTPUT ${generated}/randdiag.1
    COMMAND ${packaging}/man_page.sh $<TARGET_FILE:randdiag_program> ${generated}/randdiag.1
    DEPENDS randdiag_program ${packaging}/man_page.sh VERBATIM)
  add_custom_target(man_page ALL DEPENDS ${generated}/randdiag.1)
  install(FILES ${generated}/randdiag.1 DESTINATION share/man/man1)
endif()

set(CPACK_GENERATOR TGZ)
find_program(DPKG_SHLIBDEPS dpkg-shlibdeps)
if(DPKG_SHLIBDEPS AND MPIEXEC_EXECUTABLE MATCHES "^/usr/bin/")
  list(APPEND CPACK_GENERATOR DEB)
endif()
set(CPACK_PACKAGE_CONTACT "The randdiag project")
set(CPACK_PACKAGE_DESCRIPTION "A program, and a library for C++, C, Fortran and Python, that diagonalizes
large unitary and other normal matrices with one Hermitian eigensolve.")
set(CPACK_STRIP_FILES ON)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
file(CONFIGURE OUTPUT ${generated}/shlibs CONTENT "libranddiag 0 randdiag (>= ${PROJECT_VERSION})\n")
file(CONFIGURE OUTPUT ${generated}/triggers CONTENT "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${generated}/shlibs ${generated}/triggers)
# dpkg-shlibdeps finds the libraries; these are what it cannot see.
if(RANDDIAG_OPEN_MPI)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3-numpy")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopenmpi-dev, libscalapack-openmpi-dev, libopenblas-dev")
else()
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "mpich, python3-numpy")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libmpich-dev, libscalapack-mpich-dev, libopenblas-dev")
endif()
if(TARGET randdiag_python)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", python${randdiag_python_version}")
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-h5py, python3-matplotlib, python3-mpi4py")
include(CPack)
