#pragma once

#include <cstddef>
#include <string>

#include "linalg/local.hpp"
#include "matrix/local_matrix.hpp"
#include "randdiag/core/error.hpp"

// The project's only Fortran prototypes. A reference parameter is Fortran's by-reference scalar;
// a trailing Length is the hidden length of a character argument, which PBLAS, being C, lacks.
namespace randdiag::linalg::fortran {

/// Narrows an argument on its way in, and throws if it does not fit.
struct Integer {
  Integer(Index count) : value{narrow(count)} {}
  int value;
};
struct Character {
  Character(char letter) : value{letter} {}
  Character(Op op) : value{static_cast<char>(op)} {}
  char value;
};

using Int = const Integer&;
using Letter = const Character&;
using Length = std::size_t;
using Descriptor = const int*;

extern "C" {

void dgemm_(Letter op_a, Letter op_b, Int m, Int n, Int k, const double& alpha, const double* a,
            Int lda, const double* b, Int ldb, const double& beta, double* c, Int ldc, Length,
            Length);
void zgemm_(Letter op_a, Letter op_b, Int m, Int n, Int k, const Complex& alpha, const Complex* a,
            Int lda, const Complex* b, Int ldb, const Complex& beta, Complex* c, Int ldc, Length,
            Length);
void cgemm_(Letter op_a, Letter op_b, Int m, Int n, Int k, const std::complex<float>& alpha,
            const std::complex<float>* a, Int lda, const std::complex<float>* b, Int ldb,
            const std::complex<float>& beta, std::complex<float>* c, Int ldc, Length, Length);
void zgemv_(Letter op, Int m, Int n, const Complex& alpha, const Complex* a, Int lda,
            const Complex* x, Int x_step, const Complex& beta, Complex* y, Int y_step, Length);
void zhemv_(Letter triangle, Int n, const Complex& alpha, const Complex* a, Int lda,
            const Complex* x, Int x_step, const Complex& beta, Complex* y, Int y_step, Length);
void zherk_(Letter triangle, Letter op, Int n, Int k, const double& alpha, const Complex* a,
            Int lda, const double& beta, Complex* c, Int ldc, Length, Length);
void ztrsm_(Letter side, Letter triangle, Letter op, Letter diagonal, Int m, Int n,
            const Complex& alpha, const Complex* a, Int lda, Complex* b, Int ldb, Length, Length,
            Length, Length);

void zgeqp3_(Int m, Int n, Complex* a, Int lda, int* pivots, Complex* tau, Complex* work, Int lwork,
             double* rwork, int& info);
void zgeqrf_(Int m, Int n, Complex* a, Int lda, Complex* tau, Complex* work, Int lwork, int& info);
void zungqr_(Int m, Int n, Int k, Complex* a, Int lda, const Complex* tau, Complex* work, Int lwork,
             int& info);
void zunmqr_(Letter side, Letter op, Int m, Int n, Int k, const Complex* a, Int lda,
             const Complex* tau, Complex* c, Int ldc, Complex* work, Int lwork, int& info, Length,
             Length);
void zgehrd_(Int n, Int low, Int high, Complex* a, Int lda, Complex* tau, Complex* work, Int lwork,
             int& info);

void zunmhr_(Letter side, Letter op, Int m, Int n, Int low, Int high, const Complex* a, Int lda,
             const Complex* tau, Complex* c, Int ldc, Complex* work, Int lwork, int& info, Length,
             Length);
void zgbtrf_(Int m, Int n, Int below, Int above, Complex* band, Int ldb, int* pivots, int& info);
void zgbtrs_(Letter op, Int n, Int below, Int above, Int count, const Complex* band, Int ldband,
             const int* pivots, Complex* b, Int ldb, int& info, Length);
void zlahqr_(Int wants_t, Int wants_z, Int n, Int low, Int high, Complex* h, Int ldh,
             Complex* values, Int low_z, Int high_z, Complex* z, Int ldz, int& info);
void zlaqr0_(Int wants_t, Int wants_z, Int n, Int low, Int high, Complex* h, Int ldh,
             Complex* values, Int low_z, Int high_z, Complex* z, Int ldz, Complex* work, Int lwork,
             int& info);
void ztrevc_(Letter side, Letter which, const int* select, Int n, Complex* t, Int ldt,
             Complex* left, Int ldl, Complex* right, Int ldr, Int room, int& count, Complex* work,
             double* rwork, int& info, Length, Length);
void zpstrf_(Letter triangle, Int n, Complex* a, Int lda, int* pivots, int& rank,
             const double& floor, double* work, int& info, Length);
void zposv_(Letter triangle, Int n, Int count, Complex* a, Int lda, Complex* b, Int ldb, int& info,
            Length);
void zgesv_(Int n, Int count, Complex* a, Int lda, int* pivots, Complex* b, Int ldb, int& info);
void zgees_(Letter job, Letter sort, const void* select, Int n, Complex* a, Int lda, int& selected,
            Complex* values, Complex* vectors, Int ldv, Complex* work, Int lwork, double* rwork,
            int* bwork, int& info, Length, Length);
void dsytrd_(Letter triangle, Int n, double* a, Int lda, double* d, double* e, double* tau,
             double* work, Int lwork, int& info, Length);
void zhetrd_(Letter triangle, Int n, Complex* a, Int lda, double* d, double* e, Complex* tau,
             Complex* work, Int lwork, int& info, Length);
void dstedc_(Letter job, Int n, double* d, double* e, double* z, Int ldz, double* work, Int lwork,
             int* iwork, Int liwork, int& info, Length);
void zlarfg_(Int n, Complex& alpha, Complex* x, Int x_step, Complex& tau);
void dlarft_(Letter direction, Letter storage, Int n, Int k, const double* v, Int ldv,
             const double* tau, double* t, Int ldt, Length, Length);
void zlarft_(Letter direction, Letter storage, Int n, Int k, const Complex* v, Int ldv,
             const Complex* tau, Complex* t, Int ldt, Length, Length);
void dlarfb_(Letter side, Letter op, Letter direction, Letter storage, Int m, Int n, Int k,
             const double* v, Int ldv, const double* t, Int ldt, double* c, Int ldc, double* work,
             Int ldwork, Length, Length, Length, Length);
void zlarfb_(Letter side, Letter op, Letter direction, Letter storage, Int m, Int n, Int k,
             const Complex* v, Int ldv, const Complex* t, Int ldt, Complex* c, Int ldc,
             Complex* work, Int ldwork, Length, Length, Length, Length);
void dsyevd_(Letter job, Letter triangle, Int n, double* a, Int lda, double* values, double* work,
             Int lwork, int* iwork, Int liwork, int& info, Length, Length);
void zheevd_(Letter job, Letter triangle, Int n, Complex* a, Int lda, double* values, Complex* work,
             Int lwork, double* rwork, Int lrwork, int* iwork, Int liwork, int& info, Length,
             Length);

// The same arguments. They give eigenvalues only, and do most of their work in products.
decltype(dsyevd_) dsyevd_2stage_;
decltype(zheevd_) zheevd_2stage_;

void pdgemm_(Letter op_a, Letter op_b, Int m, Int n, Int k, const double& alpha, const double* a,
             Int ia, Int ja, Descriptor, const double* b, Int ib, Int jb, Descriptor,
             const double& beta, double* c, Int ic, Int jc, Descriptor);
void pzgemm_(Letter op_a, Letter op_b, Int m, Int n, Int k, const Complex& alpha, const Complex* a,
             Int ia, Int ja, Descriptor, const Complex* b, Int ib, Int jb, Descriptor,
             const Complex& beta, Complex* c, Int ic, Int jc, Descriptor);
void pcgemm_(Letter op_a, Letter op_b, Int m, Int n, Int k, const std::complex<float>& alpha,
             const std::complex<float>* a, Int ia, Int ja, Descriptor, const std::complex<float>* b,
             Int ib, Int jb, Descriptor, const std::complex<float>& beta, std::complex<float>* c,
             Int ic, Int jc, Descriptor);
void pzgeadd_(Letter op, Int m, Int n, const Complex& alpha, const Complex* a, Int ia, Int ja,
              Descriptor, const Complex& beta, Complex* c, Int ic, Int jc, Descriptor);

void pzgeqrf_(Int m, Int n, Complex* a, Int ia, Int ja, Descriptor, Complex* tau, Complex* work,
              Int lwork, int& info);
void pzungqr_(Int m, Int n, Int k, Complex* a, Int ia, Int ja, Descriptor, const Complex* tau,
              Complex* work, Int lwork, int& info);
void pdsyevd_(Letter job, Letter triangle, Int n, double* a, Int ia, Int ja, Descriptor,
              double* values, double* z, Int iz, Int jz, Descriptor, double* work, Int lwork,
              int* iwork, Int liwork, int& info, Length, Length);
void pzheevd_(Letter job, Letter triangle, Int n, Complex* a, Int ia, Int ja, Descriptor,
              double* values, Complex* z, Int iz, Int jz, Descriptor, Complex* work, Int lwork,
              double* rwork, Int lrwork, int* iwork, Int liwork, int& info, Length, Length);
void pdsyev_(Letter job, Letter triangle, Int n, double* a, Int ia, Int ja, Descriptor,
             double* values, double* z, Int iz, Int jz, Descriptor, double* work, Int lwork,
             int& info, Length, Length);
void pzheev_(Letter job, Letter triangle, Int n, Complex* a, Int ia, Int ja, Descriptor,
             double* values, Complex* z, Int iz, Int jz, Descriptor, Complex* work, Int lwork,
             double* rwork, Int lrwork, int& info, Length, Length);

}  // extern "C"

inline void require_success(const char* routine, int info) {
  if (info != 0) {
    throw Error{Failure::internal,
                std::string{routine} + " failed with INFO = " + std::to_string(info)};
  }
}

/// With only the workspace that they ask for, the drivers transform back one reflector at a time.
inline Index blocking_room(Index n) { return n > 32 ? 128 * n + 8192 : 2 * n; }

/// Calls routine(work, size, info) to ask for the size of its workspace, and then to do its work on
/// `n` columns.
template <class T = Complex, class Routine>
void with_workspace(Index n, const char* name, Routine routine) {
  T asked = 0;
  int info = 0;
  routine(&asked, Index{-1}, info);
  require_success(name, info);
  LocalMatrix<T> work{narrow(static_cast<Index>(std::real(asked)) + blocking_room(n)), 1};
  routine(work.data(), work.rows(), info);
  require_success(name, info);
}

}  // namespace randdiag::linalg::fortran
