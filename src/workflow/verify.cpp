#include "workflow/verify.hpp"

#include <fmt/format.h>

#include <cmath>

#include "randdiag/parallel/memory.hpp"
#include "randdiag/solver/assess.hpp"
#include "workflow/reports.hpp"

namespace randdiag {
namespace {

[[noreturn]] void refuse(const VerifyRequest& request, const SourceFacts& source,
                         const std::string& reason) {
  throw Error{Failure::refused, fmt::format("{} is not a result of {}: {}",
                                            request.result.path.string(), source.label, reason)};
}

void require_verify_memory(const Run& run, const MatrixSource& source, Range kept) {
  // The matrix, the eigenvectors, and panels of their products.
  const Index n = source.facts().size;
  const double working = 1.25 + 1.5 * static_cast<double>(kept.size) / static_cast<double>(n);
  require_memory(run.ranks(), source.peak_matrices_with(working) * run.matrix_bytes(n, n),
                 fmt::format("verifying a result of size {}", n));
}

/// Eigenvalues without a stored vector are held to the traces.
ErrorMeasure measure(const Run& run, const Operator& a, const ResultFile& result,
                     const VerifyRequest& request) {
  const std::span<const Complex> values = result.data().eigenvalues;
  const Range kept = result.kept();
  if (kept.size == 0) return check_eigenvalues(a, values, request.tolerance);
  ErrorMeasure error = measure_error(a, values.subspan(kept.first, kept.size),
                                     result.eigenvectors(run.grid()), request.check);
  if (kept.size < result.size()) {
    const double of_the_rest = check_eigenvalues(a, values, request.tolerance).relative;
    for (double* figure : {&error.relative, &error.eigenvalues}) {
      if (std::isnan(of_the_rest) || of_the_rest > *figure) *figure = of_the_rest;
    }
  }
  return error;
}

std::string likely_cause(const VerifyRequest& request, const Operator& a, const ResultFile& result,
                         const ErrorMeasure& error) {
  if (deciding_error({.orthogonality = error.orthogonality}, result.kept().size) >
      request.tolerance) {
    return "the eigenvectors are not orthonormal";
  }
  const bool values_fit = result.kept().size > 0 &&
                          measure_error(a, result.data().eigenvalues).relative <= request.tolerance;
  if (!values_fit) {
    return request.source.file ? "check the names of both files"
                               : "check the parameters, --model-seed and --realization";
  }
  if (request.result.eigenvectors && !request.result.keep && result.kept().size < result.size()) {
    return "the eigenvalues fit; say which eigenvectors the file holds with --keep";
  }
  return "the eigenvalues fit but the eigenvectors do not, as with a transposed matrix "
         "(see --transpose)";
}

std::string approximate_warning(const ResultFile& result, double error) {
  const std::optional<double> recorded = recorded_error(result.data().report);
  std::string text = fmt::format("the result fits only to a relative error of {:.1e}", error);
  if (!recorded || error < 100 * *recorded) return text;
  return fmt::format(
      "{}, but had {:.1e} when it was written: it is of a slightly different matrix, or has been "
      "changed",
      text, *recorded);
}

}  // namespace

ResultFile open_result(const Communicator& ranks, const ResultRequest& request) {
  ResultFile result{ranks, request.path, request.eigenvectors, request.keep.value_or(Keep{}).first};
  if (request.keep && request.keep->within(result.size()) != result.kept()) {
    throw Error{Failure::bad_input,
                fmt::format("--keep names {} eigenvectors, but the file holds {}",
                            request.keep->within(result.size()).size, result.kept().size)};
  }
  return result;
}

VerifySummary run_verify(Run& run, const VerifyRequest& request) {
  const ResultFile result = open_result(run.ranks(), request.result);
  const MatrixSource source{run.ranks(), request.source};
  if (result.size() != source.facts().size) {
    refuse(request, source.facts(),
           fmt::format("it has {} eigenvalues, and the matrix has size {}", result.size(),
                       source.facts().size));
  }
  require_verify_memory(run, source, result.kept());
  run.warn_of_each(source.facts().warnings);
  run.warn_of_slow_setup();

  run.phase(source.building_phase());
  const std::unique_ptr<Operator> a = source.build(run);
  run.phase("measuring the result");
  const ErrorMeasure error = measure(run, *a, result, request);
  const double deciding = deciding_error(error, result.kept().size);
  if (deciding > request.tolerance) {
    refuse(request, source.facts(),
           fmt::format("its relative error is {:.1e}, above --tolerance {:g}; {}", deciding,
                       request.tolerance, likely_cause(request, *a, result, error)));
  }
  const Status status = status_of(deciding);
  if (status == Status::approximate) run.warn(approximate_warning(result, deciding));
  return {.run = run.facts(),
          .source = source.facts(),
          .result = request.result.path,
          .kept = result.kept(),
          .status = status,
          .error = error};
}

}  // namespace randdiag
