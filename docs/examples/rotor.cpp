// Prints each quasienergy of a kicked rotor, and its eigenvector's inverse participation ratio.
// The rotor is applied by two Fourier transforms, and its matrix is never formed.
#include <fftw3.h>

#include <cstdio>
#include <numbers>
#include <randdiag/randdiag.hpp>

using randdiag::Complex;
using randdiag::Index;
using std::numbers::pi;

constexpr int n = 400;
constexpr double strength = 9;

class Rotor {
 public:
  Rotor() {
    for (int j = 0; j < n; ++j) {
      kick_[j] = std::polar(1.0, -strength * n / (2 * pi) * std::cos(2 * pi * (j + 0.2) / n));
      drift_[j] = std::polar(1.0 / n, -pi * (j + 0.3) * (j + 0.3) / n);
    }
  }

  void step(Complex* state) const {
    for (int j = 0; j < n; ++j) state[j] *= kick_[j];
    fftw_execute_dft(forward_, raw(state), raw(state));
    for (int j = 0; j < n; ++j) state[j] *= drift_[j];
    fftw_execute_dft(backward_, raw(state), raw(state));
  }

 private:
  static fftw_complex* raw(Complex* state) { return reinterpret_cast<fftw_complex*>(state); }
  fftw_plan plan(int sign) {
    return fftw_plan_dft_1d(n, raw(kick_.data()), raw(kick_.data()), sign,
                            FFTW_ESTIMATE | FFTW_UNALIGNED);
  }

  std::vector<Complex> kick_ = std::vector<Complex>(n);
  std::vector<Complex> drift_ = std::vector<Complex>(n);
  fftw_plan forward_ = plan(FFTW_FORWARD);
  fftw_plan backward_ = plan(FFTW_BACKWARD);
};

int main(int argc, char** argv) {
  int threads = 0;
  int rank = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threads);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  static const Rotor rotor;
  const auto apply = [](Complex* vectors, Index count) {
    for (Index k = 0; k < count; ++k) rotor.step(vectors + k * n);
  };
  std::vector<double> ipr(n);
  const auto take = [&](Index first, std::span<const Complex> values, const Complex* vectors) {
    for (Index i = 0; i < n * std::ssize(values); ++i) {
      ipr[first + i / n] += std::pow(std::norm(vectors[i]), 2);
    }
  };

  int status = 0;
  try {
    const auto [values, report] = randdiag::diagonalize(
        MPI_COMM_WORLD, {.n = n, .apply = apply, .thread_safe = true}, {.seed = 1}, take);
    // Each eigenvector came to one rank.
    MPI_Allreduce(MPI_IN_PLACE, ipr.data(), n, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    for (int k = 0; k < n && rank == 0; ++k) std::printf("%.12f %.12f\n", report.phases[k], ipr[k]);
  } catch (const randdiag::Error& error) {
    if (rank == 0) std::fprintf(stderr, "%s\n", error.what());
    status = static_cast<int>(error.failure());
  }
  MPI_Finalize();
  return status;
}
