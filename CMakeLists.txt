cmake_minimum_required(VERSION 3.20)
project(randdiag VERSION 0.3.0 LANGUAGES C CXX
        DESCRIPTION "Distributed eigensolver for dense normal matrices")

option(RANDDIAG_WITH_ELPA "Use ELPA where it is found" ON)
option(RANDDIAG_BUILD_PROGRAM "Build the program, and not the library alone" ON)
option(RANDDIAG_BUILD_TESTS "Build the tests and benchmarks" ON)
option(RANDDIAG_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# What is installed finds the libraries of a module or an environment without loading it.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wall$<SEMICOLON>-Wextra$<SEMICOLON>-Wshadow>)
# Designated initializers leave members to their defaults on purpose.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wno-missing-field-initializers>)
if(RANDDIAG_WERROR)
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Werror>)
endif()

include(configs/cmake/Dependencies.cmake)
include(configs/cmake/Unity.cmake)
add_subdirectory(src)
include(configs/packaging/Install.cmake)

if(RANDDIAG_BUILD_TESTS AND RANDDIAG_BUILD_PROGRAM)
  enable_testing()
  add_subdirectory(tests)
endif()
