/* Prints the ten quasienergies of a kicked rotor that are nearest to 0.5, and their eigenvectors'
 * inverse participation ratios. The rotor is applied by two Fourier transforms. */
#include <complex.h> /* Before fftw3.h, which then takes C's complex numbers. */
#include <fftw3.h>
#include <math.h>
#include <mpi.h>
#include <randdiag/randdiag.h>
#include <stdio.h>

enum { size = 400, wanted = 10 };

struct rotor {
  double complex kick[size], drift[size];
  fftw_plan forward, backward;
  double ipr[wanted];
};

static int apply(void* context, int64_t n, int64_t count, double complex* vectors) {
  const struct rotor* rotor = context;
  for (double complex* state = vectors; state < vectors + n * count; state += n) {
    for (int j = 0; j < n; ++j) state[j] *= rotor->kick[j];
    fftw_execute_dft(rotor->forward, state, state);
    for (int j = 0; j < n; ++j) state[j] *= rotor->drift[j];
    fftw_execute_dft(rotor->backward, state, state);
  }
  return 0;
}

static int take(void* context, int64_t n, int64_t first, int64_t count,
                const double complex* values, const double complex* vectors) {
  struct rotor* rotor = context;
  (void)values;
  for (int64_t i = 0; i < n * count; ++i) rotor->ipr[first + i / n] += pow(cabs(vectors[i]), 4);
  return 0;
}

int main(int argc, char** argv) {
  int threads, rank;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threads);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  const double pi = acos(-1), strength = 9;
  const unsigned flags = FFTW_ESTIMATE | FFTW_UNALIGNED;
  static struct rotor rotor;
  rotor.forward = fftw_plan_dft_1d(size, rotor.kick, rotor.kick, FFTW_FORWARD, flags);
  rotor.backward = fftw_plan_dft_1d(size, rotor.kick, rotor.kick, FFTW_BACKWARD, flags);
  for (int j = 0; j < size; ++j) {
    rotor.kick[j] = cexp(-I * strength * size / (2 * pi) * cos(2 * pi * (j + 0.2) / size));
    rotor.drift[j] = cexp(-I * pi * (j + 0.3) * (j + 0.3) / size) / size;
  }

  double complex w[size];
  randdiag_solver* solver = randdiag_create();
  randdiag_set(solver, "seed", "1");
  randdiag_set(solver, "near", "0.5");
  randdiag_set(solver, "count", "10");
  const int status =
      randdiag_zeig_operator(solver, MPI_Comm_c2f(MPI_COMM_WORLD), size,
                             RANDDIAG_UNITARY + RANDDIAG_THREAD_SAFE, apply, take, &rotor, w);
  /* Each eigenvector came to one rank. */
  MPI_Allreduce(MPI_IN_PLACE, rotor.ipr, wanted, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0 && status == RANDDIAG_SUCCESS) {
    for (int k = 0; k < wanted; ++k) printf("%.12f %.12f\n", -carg(w[k]), rotor.ipr[k]);
  }
  if (rank == 0 && *randdiag_message(solver)) fprintf(stderr, "%s\n", randdiag_message(solver));

  randdiag_destroy(solver);
  fftw_destroy_plan(rotor.forward);
  fftw_destroy_plan(rotor.backward);
  MPI_Finalize();
  return status;
}
