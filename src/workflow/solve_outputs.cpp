#include "workflow/solve_outputs.hpp"

namespace randdiag::workflow {

std::vector<io::OutputFile> eigenpair_files(const Request& request, const Basis& basis,
                                            Index vectors, double text_bytes) {
  // An eigenvalue takes the most room as text.
  const double value_bytes = 50 * static_cast<double>(basis.size()) + 128;
  const double table_bytes =
      basis.sector() != nullptr && vectors > 0
          ? Sector::bytes_for_each_state * static_cast<double>(basis.support_size())
          : 0;
  const double vector_bytes = io::matrix_file_bytes(basis.size(), vectors) + table_bytes;
  constexpr double report_bytes = 20'000;
  std::vector<io::OutputFile> files;
  if (request.output) {
    io::output_format(*request.output, {io::OutputFormat::hdf5}, "⟦output⟧");
    files.push_back({*request.output, value_bytes + vector_bytes + report_bytes + text_bytes});
  }
  if (request.eigenvalues) {
    io::output_format(*request.eigenvalues, {io::OutputFormat::npy, io::OutputFormat::csv},
                      "⟦eigenvalues⟧");
    files.push_back({*request.eigenvalues, value_bytes});
  }
  if (request.eigenvectors) {
    io::output_format(*request.eigenvectors, {io::OutputFormat::npy}, "⟦eigenvectors⟧");
    files.push_back({*request.eigenvectors, io::matrix_file_bytes(basis.whole_size(), vectors)});
  }
  return files;
}

void SolveOutputs::take(const Spectrum& spectrum, const Slice& slice) {
  const Index rows = spectrum.basis.whole_size();
  if (const auto& path = request_.eigenvectors) {
    if (!vectors_) vectors_.emplace(ranks_, staged_.stage(*path), rows, kept_);
    vectors_->take(spectrum, slice);
  }
  if (basis::Sink* const held = request_.held_columns()) held->take(spectrum, slice);
  if (const auto& path = request_.output) {
    if (!result_) result_.emplace(ranks_, staged_.stage(*path), spectrum.basis, kept_);
    result_->take(spectrum, slice);
  }
}

void SolveOutputs::finish(const io::ResultData& data) {
  if (const auto& path = request_.eigenvalues)
    io::write_eigenvalues(ranks_, staged_.stage(*path), data.eigenvalues);
  if (vectors_) vectors_->finish();
  if (result_) result_->finish(data);
}

}  // namespace randdiag::workflow
