// The part of Result that takes the eigenvectors.
#include "solver/check/check.hpp"
#include "solver/check/scaled_operator.hpp"
#include "solver/conjugate_vectors.hpp"
#include "solver/filter/attempts.hpp"
#include "solver/filter/result.hpp"
#include "solver/filter/vectors.hpp"

namespace randdiag::solver::filter {

void Result::take_slice(Attempt& attempt, const Levels& levels, Matrix vectors) {
  const ErrorMeasure of_slice = finish_slice(vectors);
  const double error = add_slice(std::move(vectors), of_slice);
  if (slice_number_ == 0 && is_worth_repairing(attempt, error)) {
    pairs_.vectors = {task_.a.grid(), task_.a.size(), 0};
    throw Miss::of_lanes(attempt.design, "with {} lanes its eigenvectors have an error of {:.1e}",
                         error);
  }
  judge(error);
  if (pairs_.vectors.columns() < pairs_.report.count) {
    attempt.widest_slice = std::max(attempt.widest_slice, pairs_.vectors.columns());
    if (slice_number_ == 0) task_.saved.save(levels);
    task_.saved.save(attempt);
    task_.saved.save_slice(attempt.design, slice_number_, pairs_.first_vector, pairs_.vectors);
  }
  pass_on_slice();
}

bool Result::take_saved_slice(const Design& design) {
  std::optional<Matrix> vectors = task_.saved.slice(design, slice_number_, vectors_done());
  if (!vectors) return false;
  const ErrorMeasure of_slice = finish_slice(*vectors);
  // It was saved by a run that put the cut between other levels.
  if (ranks_.any(of_slice.relative > std::max(1e3 * ok_error, goal()))) {
    return false;
  }
  judge(add_slice(std::move(*vectors), of_slice));
  pass_on_slice();
  return true;
}

ErrorMeasure Result::finish_slice(Matrix& vectors) {
  const Operator& a = task_.a;
  const Structure structure = pairs_.report.structure;
  const auto values = std::span{pairs_.values}.subspan(pairs_.first_vector, vectors.columns());
  if (structure == Structure::complex_symmetric || structure == Structure::real_symmetric) {
    make_real(ranks_, values, vectors.local());
  } else if (structure == Structure::real && vectors.columns() == a.size()) {
    hermitian::HermitianLog log;
    conjugate_vectors(ScaledOperator{a}, conjugates_, vectors, task_.key, {}, log);
  } else if (structure == Structure::real && vectors.columns() == pairs_.report.count) {
    make_real_on_axis(ranks_, values, vectors.local());
  }
  pairs_.report.seconds.solve += lap();
  task_.hooks.announce("check");
  return check_slice(a, values, vectors,
                     is_checked_exactly(task_.options.check, pairs_.report.count), task_.key);
}

double Result::add_slice(Matrix vectors, const ErrorMeasure& of_slice) {
  sliced_error_.add(of_slice, vectors);
  pairs_.vectors = std::move(vectors);
  pairs_.report.error = sliced_error_.error();
  pairs_.report.seconds.check += lap();
  return ranks_.max(deciding_error(sliced_error_.error(), vectors_done()));
}

// Above the guarantee, more lanes are tried for as long as they help. What they leave is the
// rounding error of a deep circuit's own steps.
bool Result::is_worth_repairing(Attempt& attempt, double error) const {
  const double before = std::exchange(attempt.last_error, error);
  if (!(error <= std::max(ok_error, goal()))) return true;
  return error > tuning::aim * goal() && error < tuning::useful_repair * before &&
         task_.can_add_lanes(attempt.design);
}

void Result::pass_on_slice() {
  if (vectors_done() == pairs_.report.count) return;
  if (!task_.resources.takes_slices) {
    throw Error{Failure::internal, "the filter's one slice fell short"};
  }
  task_.hooks.on_slice(pairs_);
  pairs_.vectors = {task_.a.grid(), task_.a.size(), 0};
  pairs_.first_vector = vectors_done();
  ++slice_number_;
  clock_ = {};
}

}  // namespace randdiag::solver::filter
