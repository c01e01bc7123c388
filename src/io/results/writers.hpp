#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "basis/spectrum.hpp"

// These write straight to `path`: take it from StagedOutputs::stage. Every call with a matrix or a
// communicator is collective, and throws the same error on every rank.
namespace randdiag::io {

enum class OutputFormat { npy, hdf5, csv };

/// The format that the extension names: .npy, .h5 or .hdf5, .csv. Throws Failure::bad_input, naming
/// `flag`, unless it is one of `allowed`.
OutputFormat output_format(const std::filesystem::path& path,
                           std::initializer_list<OutputFormat> allowed, std::string_view flag);

/// The most that a matrix takes in either format, while it is written. Not collective.
constexpr double matrix_file_bytes(Index rows, Index columns) {
  return (sizeof(Complex) * static_cast<double>(rows) + 128) * static_cast<double>(columns) +
         20'000;
}

/// As .npy in Fortran order or as the HDF5 dataset /matrix, by the extension. An HDF5 file also
/// names the sector, if the matrix is the block of one.
void write_matrix(const std::filesystem::path& path, const Matrix& matrix,
                  const std::string& sector_label = "");
/// That name, from an HDF5 file.
std::optional<std::string> sector_label_in(const Communicator& ranks,
                                           const std::filesystem::path& path);

/// Throws otherwise, as a column that no slice filled would read as zeros. Not collective.
void require_all_written(Index written, Range kept);

/// Writes the eigenvectors `kept` as one .npy matrix, slice by slice. They are in the whole space,
/// which has so many `rows`.
class VectorWriter final : public basis::Sink {
 public:
  VectorWriter(const Communicator& ranks, std::filesystem::path path, Index rows, Range kept);

  void take(const Spectrum& spectrum, const Slice& slice) override;
  void finish() const { require_all_written(written_, kept_); }

 private:
  std::filesystem::path path_;
  Range kept_;
  Index header_bytes_ = 0;
  Index written_ = 0;
};

/// Rank 0's values, as .npy or as .csv with the columns `real` and `imag`, by the extension.
void write_eigenvalues(const Communicator& ranks, const std::filesystem::path& path,
                       std::span<const Complex> values);

/// Rank 0's text.
void write_text(const Communicator& ranks, const std::filesystem::path& path,
                std::string_view text);

}  // namespace randdiag::io
