#pragma once

#include <string>

// Finds the BLAS that was loaded, and what it exports.
namespace randdiag {

/// The shared library that holds a function; empty if it was linked statically.
std::string library_of(const void* function);

std::string blas_path();

/// A symbol of the BLAS in use, or of a library that it loads; null if there is none. A search of
/// the whole process could find an OpenBLAS that only LAPACK brought in, beside a reference BLAS.
void* blas_symbol(const char* name);

/// The same, of the OpenBLAS on OpenMP that does the work, itself or behind FlexiBLAS; null if the
/// BLAS is any other.
void* openmp_openblas_symbol(const char* name);

template <class Function>
Function* blas_function(const char* name) {
  return reinterpret_cast<Function*>(blas_symbol(name));
}

}  // namespace randdiag
