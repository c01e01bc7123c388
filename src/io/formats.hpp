#pragma once

#include <filesystem>

#include "io/byte_stream.hpp"
#include "io/stored_array.hpp"

// The readers. None is collective, and none reads more than it must to find the shape.
namespace randdiag::io {

enum class Format { npy, hdf5, npz, mat, gzip, text };

/// The format that the content shows. Refuses those that are known and not read, with the way out.
Format format_of(const File& file);

/// The array in a file of any format.
StoredArray open_array(const std::filesystem::path& path, const std::shared_ptr<const File>& file,
                       const ReadOptions& options);

StoredArray open_hdf5(const std::filesystem::path& path, const File& file,
                      const ReadOptions& options);
StoredArray open_npz(const std::filesystem::path& path, const File& file,
                     const ReadOptions& options);
/// MATLAB's v5 to v7.
StoredArray open_mat(const std::shared_ptr<const File>& file, const ReadOptions& options);
StoredArray open_matrix_market(const Bytes& text);
/// Octave's `save -text`.
bool is_octave_text(std::string_view start);
StoredArray open_octave_text(const Bytes& text, const ReadOptions& options);
/// Rows of numbers, with or without brackets.
StoredArray open_table(const Bytes& text, const ReadOptions& options);

}  // namespace randdiag::io
