/* The C interface, in ScaLAPACK's style. No call prints or lets an exception out. */
#ifndef RANDDIAG_RANDDIAG_H
#define RANDDIAG_RANDDIAG_H

#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<double> randdiag_complex;
extern "C" {
#else
typedef double _Complex randdiag_complex;
#endif

/* Status codes, which are the program's exit codes. */
enum {
  RANDDIAG_SUCCESS = 0, /* Within the tolerance; a warning may be in the message. */
  RANDDIAG_FAULT = 1,   /* Above the tolerance for a normal matrix, or a fault of a library. */
  RANDDIAG_BAD_INPUT = 2,
  RANDDIAG_NOT_NORMAL = 3,
  RANDDIAG_NO_MEMORY = 4,
  RANDDIAG_CALLBACK_FAILED = 5 /* The report's "callback_code" is what it returned. */
};

/* Holds options, and the message and report of the last call. It belongs to one process. */
typedef struct randdiag_solver randdiag_solver;

/* With the default options. NULL if out of memory. Needs no MPI. */
randdiag_solver* randdiag_create(void);
/* Accepts NULL. */
void randdiag_destroy(randdiag_solver* solver);

/* Sets an option of docs/library.md, such as "tolerance", with the value as the flag of that name
 * takes it. Returns a status; after a failure the options are as before. */
int randdiag_set(randdiag_solver* solver, const char* name, const char* value);

/* Checked eigenpairs of the normal matrix in the local array `a`. Returns a status.
 *
 * jobz  'V' for eigenvectors too, 'N' for eigenvalues alone; then z and descz may be NULL.
 * a     Only read.
 * w     Gets all n eigenvalues, on every process.
 * z     Column k gets the eigenvector of w[k]. It may be `a` itself. descz has the context and
 *       size of desca, and any blocks, first process and leading dimension.
 *
 * With the options "near" and "count", w and z keep their sizes. The first `count` entries and
 * columns get the eigenpairs; the rest of w is set to NaN, and the rest of z to 0.
 *
 * Every process of desca's BLACS grid calls it, and gets the same status and message; any other
 * process gets RANDDIAG_BAD_INPUT at once. w and z are written only on success. `solver` may be
 * NULL, for the default options and no message. One call at a time in a process. */
int randdiag_pzeig(randdiag_solver* solver, char jobz, const randdiag_complex* a, const int* desca,
                   randdiag_complex* w, randdiag_complex* z, const int* descz);

/* The two callbacks return 0, or any other code to end the solve on all ranks. They must not
 * communicate. Their vectors are whole, with n entries each, and lie one after the other. */

/* Overwrites each vector with the operator times it. Called on any rank, from any thread. */
typedef int randdiag_apply(void* context, int64_t n, int64_t count, randdiag_complex* vectors);
/* Is shown the eigenpairs from number `first` on, counted from 0. Each is shown once, on one rank,
 * and on the thread that called the solver. */
typedef int randdiag_take(void* context, int64_t n, int64_t first, int64_t count,
                          const randdiag_complex* values, const randdiag_complex* vectors);

/* Properties of an operator, to be added up. */
enum {
  RANDDIAG_UNITARY = 1,    /* Required. */
  RANDDIAG_THREAD_SAFE = 2 /* Several threads of a rank may be in `apply` at once. */
};

/* Checked eigenvalues of the operator of size n that `apply` applies. Returns a status.
 *
 * communicator  MPI_Comm_c2f(comm). All its ranks call, and get the same status and message.
 * take          Gets the eigenvectors. NULL for eigenvalues alone.
 * context       Is passed to both callbacks.
 * w             Has n entries, and is written as by randdiag_pzeig. */
int randdiag_zeig_operator(randdiag_solver* solver, int communicator, int64_t n, int properties,
                           randdiag_apply* apply, randdiag_take* take, void* context,
                           randdiag_complex* w);

/* Why the last randdiag_set or solve failed, or its warnings, one a line; else "". */
const char* randdiag_message(const randdiag_solver* solver);

/* An entry of the last solve's report, such as "error.relative" or "status". NaN or "" if it has
 * none of that name and kind. Like the message, a text lasts until the next set or solve. */
double randdiag_report_number(const randdiag_solver* solver, const char* key);
const char* randdiag_report_text(const randdiag_solver* solver, const char* key);

#ifdef __cplusplus
}
#endif

#endif
