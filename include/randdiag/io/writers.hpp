#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string_view>

#include "randdiag/matrix/matrix.hpp"

// These write straight to `path`: take it from StagedOutputs::stage. Every call with a matrix or a
// communicator is collective, and throws the same error on every rank.
namespace randdiag {

enum class OutputFormat { npy, hdf5, csv };

/// The format that the extension names: .npy, .h5 or .hdf5, .csv. Throws Failure::bad_input, naming
/// `flag`, unless it is one of `allowed`.
OutputFormat output_format(const std::filesystem::path& path,
                           std::initializer_list<OutputFormat> allowed, std::string_view flag);

/// All or some columns, as .npy in Fortran order or as the HDF5 dataset /matrix, by the extension.
void write_matrix(const std::filesystem::path& path, const Matrix& matrix,
                  std::optional<Range> columns = {});

/// Rank 0's values, as .npy or as .csv with the columns `real` and `imag`, by the extension.
void write_eigenvalues(const Communicator& ranks, const std::filesystem::path& path,
                       std::span<const Complex> values);

/// Rank 0's text.
void write_text(const Communicator& ranks, const std::filesystem::path& path,
                std::string_view text);

}  // namespace randdiag
