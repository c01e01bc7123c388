#include "workflow/solve_outputs.hpp"

#include <fmt/format.h>

#include "randdiag/core/error.hpp"
#include "randdiag/io/writers.hpp"

namespace randdiag {

Range Keep::within(Index size) const {
  const Index last = end.value_or(size);
  if (first < 0 || first >= last || last > size) {
    throw Error{Failure::bad_input,
                fmt::format("--keep {}:{} does not fit the {} eigenvectors; A:B keeps A to B - 1, "
                            "and needs 0 <= A < B <= {}",
                            first, last, size, size)};
  }
  return {first, last - first};
}

std::vector<PlannedOutput> plan_outputs(const SolveOutputs& outputs, Index size, Index vectors) {
  // An eigenvalue takes the most room as text.
  const double value_bytes = 50 * static_cast<double>(size);
  const double vector_bytes =
      sizeof(Complex) * static_cast<double>(size) * static_cast<double>(vectors);
  std::vector<PlannedOutput> planned;
  if (outputs.result) {
    output_format(*outputs.result, {OutputFormat::hdf5}, "--output");
    planned.push_back({*outputs.result, value_bytes + vector_bytes});
  }
  if (outputs.eigenvalues) {
    output_format(*outputs.eigenvalues, {OutputFormat::npy, OutputFormat::csv}, "--eigenvalues");
    planned.push_back({*outputs.eigenvalues, value_bytes});
  }
  if (outputs.eigenvectors) {
    output_format(*outputs.eigenvectors, {OutputFormat::npy}, "--eigenvectors");
    planned.push_back({*outputs.eigenvectors, vector_bytes});
  }
  return planned;
}

void write_outputs(const Communicator& ranks, const SolveOutputs& outputs, StagedOutputs& staged,
                   const ResultData& data, const ResultVectors& vectors,
                   const std::function<std::string()>& final_report) {
  if (outputs.eigenvalues) {
    write_eigenvalues(ranks, staged.stage(*outputs.eigenvalues), data.eigenvalues);
  }
  if (outputs.eigenvectors) {
    write_matrix(staged.stage(*outputs.eigenvectors), *vectors.matrix, vectors.columns);
  }
  if (outputs.result) {
    write_result(ranks, staged.stage(*outputs.result), data, vectors, final_report);
  }
}

}  // namespace randdiag
