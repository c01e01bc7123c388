#include "solver/filter/slices.hpp"

#include "solver/filter/attempts.hpp"

namespace randdiag::filter {

void Slices::take(Matrix vectors) {
  Eigenpairs& pairs = result_.pairs;
  const ErrorMeasure of_slice = result_.finish_slice(vectors);
  const double error = add(std::move(vectors), of_slice);
  if (number_ == 0 && is_worth_repairing(error)) {
    pairs.vectors = {task_.a.grid(), task_.a.size(), 0};
    throw Miss::of_lanes(attempt_.design, "with {} lanes its eigenvectors have an error of {:.1e}",
                         error);
  }
  result_.judge(error);
  if (pairs.vectors.columns() < pairs.report.count) {
    attempt_.widest_slice = std::max(attempt_.widest_slice, pairs.vectors.columns());
    task_.saved.save(attempt_);
    if (number_ == 0) task_.saved.save(levels_);
    task_.saved.save_slice(attempt_.design, number_, pairs.first_vector, pairs.vectors);
  }
  pass_on();
}

bool Slices::take_saved() {
  std::optional<Matrix> vectors = task_.saved.slice(attempt_.design, number_, done());
  if (!vectors) return false;
  const ErrorMeasure of_slice = result_.finish_slice(*vectors);
  // It was saved by a run that put the cut between other levels.
  if (task_.layout.ranks().any(of_slice.relative > std::max(1e3 * ok_error, result_.goal()))) {
    return false;
  }
  result_.judge(add(std::move(*vectors), of_slice));
  pass_on();
  return true;
}

double Slices::add(Matrix vectors, const ErrorMeasure& of_slice) {
  check_.add(of_slice, vectors);
  result_.pairs.vectors = std::move(vectors);
  result_.pairs.report.error = check_.error();
  result_.count_time(&Seconds::check);
  return task_.layout.ranks().max(deciding_error(check_.error(), done()));
}

// Above the guarantee, more lanes are tried for as long as they help. What they leave is the
// rounding error of a deep circuit's own steps.
bool Slices::is_worth_repairing(double error) {
  const double before = std::exchange(attempt_.last_error, error);
  if (!(error <= std::max(ok_error, result_.goal()))) return true;
  return error > tuning::aim * result_.goal() && error < tuning::useful_repair * before &&
         task_.can_add_lanes(attempt_.design);
}

void Slices::pass_on() {
  Eigenpairs& pairs = result_.pairs;
  if (done() == pairs.report.count) return;
  if (!task_.resources.takes_slices) {
    throw Error{Failure::internal, "the filter's one slice fell short"};
  }
  task_.hooks.on_slice(pairs);
  pairs.vectors = {task_.a.grid(), task_.a.size(), 0};
  pairs.first_vector = done();
  ++number_;
  result_.count_time(nullptr);
}

}  // namespace randdiag::filter
