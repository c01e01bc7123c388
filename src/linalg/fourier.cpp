#include "linalg/fourier.hpp"

#include <fftw3.h>

#include <bit>
#include <mutex>
#include <vector>

#include "matrix/local_matrix.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::linalg {
namespace {

/// Only the execution of a plan is safe in threads.
std::mutex& planner_lock() {
  static std::mutex lock;
  return lock;
}

fftw_complex* as_fftw(Complex* entries) { return reinterpret_cast<fftw_complex*>(entries); }

/// Ascending, up to the longest that FFTW takes.
std::vector<Index> fast_lengths() {
  std::vector<Index> lengths{1};
  for (const Index factor : {2, 3, 5, 7}) {
    for (std::size_t k = 0; k < lengths.size(); ++k) {
      const Index multiple = lengths[k] * factor;
      if (multiple <= std::numeric_limits<int>::max()) lengths.push_back(multiple);
    }
  }
  std::ranges::sort(lengths);
  return lengths;
}

}  // namespace

FourierTransform::FourierTransform(Index length, Index lanes) {
  LocalMatrix<Complex> sample{lanes, length};
  const int size = narrow(length);
  const int stride = narrow(lanes);
  std::unique_lock planning{planner_lock()};
  // A measured plan would differ from run to run, and so would the last bits of a result.
  fftw_plan plan =
      fftw_plan_many_dft(1, &size, stride, as_fftw(sample.data()), nullptr, stride, 1,
                         as_fftw(sample.data()), nullptr, stride, 1, FFTW_BACKWARD, FFTW_ESTIMATE);
  planning.unlock();
  if (plan == nullptr) throw Error{Failure::internal, "FFTW could not plan a transform"};
  plan_ = {plan, [](void* done) {
             const std::lock_guard destroying{planner_lock()};
             fftw_destroy_plan(static_cast<fftw_plan>(done));
           }};
}

void FourierTransform::operator()(Complex* entries) const {
  fftw_execute_dft(static_cast<fftw_plan>(plan_.get()), as_fftw(entries), as_fftw(entries));
}

Index fast_fourier_length(Index least) {
  static const std::vector<Index> lengths = fast_lengths();
  if (least > lengths.back())
    return static_cast<Index>(std::bit_ceil(static_cast<std::uint64_t>(least)));
  return *std::ranges::lower_bound(lengths, least);
}

}  // namespace randdiag::linalg
