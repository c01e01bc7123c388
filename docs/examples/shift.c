/* Diagonalizes the cyclic shift of n sites, whose eigenvalues are the n-th roots of 1. */
#include <complex.h>
#include <randdiag/randdiag.h>
#include <stdio.h>
#include <stdlib.h>

/* ScaLAPACK has no header. */
void Cblacs_pinfo(int* rank, int* ranks);
void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column);
void Cblacs_exit(int keep_mpi);
int numroc_(const int* n, const int* block, const int* process, const int* first, const int* count);
void pzelset_(double complex* a, const int* i, const int* j, const int* desc,
              const double complex* value);

int main(void) {
  const int n = 100, block = 8, first = 0;
  int rank, ranks, context, p, q, row, column;
  Cblacs_pinfo(&rank, &ranks);
  Cblacs_get(-1, 0, &context);
  p = ranks % 2 == 0 ? 2 : 1;
  Cblacs_gridinit(&context, "Row", p, ranks / p);
  Cblacs_gridinfo(context, &p, &q, &row, &column);

  const int rows = numroc_(&n, &block, &row, &first, &p);
  const int columns = numroc_(&n, &block, &column, &first, &q);
  const int desc[9] = {1, context, n, n, block, block, first, first, rows};
  double complex* a = calloc(rows * columns, sizeof *a);
  double complex* z = calloc(rows * columns, sizeof *z);
  double complex* w = calloc(n, sizeof *w);
  for (int j = 1; j <= n; ++j) pzelset_(a, &(int){j % n + 1}, &j, desc, &(double complex){1});

  randdiag_solver* solver = randdiag_create();
  int status = randdiag_set(solver, "seed", "1");
  if (status == RANDDIAG_SUCCESS) status = randdiag_pzeig(solver, 'V', a, desc, w, z, desc);
  if (rank == 0 && status == RANDDIAG_SUCCESS) {
    printf("spacing %g error %g\n", carg(w[10] / w[11]),
           randdiag_report_number(solver, "error.relative"));
  }
  if (rank == 0 && *randdiag_message(solver)) fprintf(stderr, "%s\n", randdiag_message(solver));

  randdiag_destroy(solver);
  free(a);
  free(z);
  free(w);
  Cblacs_exit(0);
  return status;
}
