#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "basis/operator.hpp"

namespace randdiag::io {

/// How 2n real columns make n complex ones.
enum class ComplexColumns {
  none,
  pairs,   ///< re, im, re, im, …
  halves,  ///< All real parts, then all imaginary parts.
};

/// What a file may leave open. Where it does and the option is unset, the file is refused.
struct ReadOptions {
  /// A variable in a container, a member such as "Problem.A", or a pair "REAL,IMAGINARY".
  std::string dataset;
  std::optional<bool> transpose;
  ComplexColumns complex_columns = ComplexColumns::none;
  /// Text only: how many lines come before the entries, and how many columns hold labels.
  std::optional<Index> skip_rows;
  std::optional<Index> skip_columns;
  /// Text only: '.' or ','.
  std::optional<char> decimal_mark;
};

/// How a file is read, in words for the user.
struct FileDescription {
  std::string format;                 ///< Such as "NumPy .npy".
  std::vector<std::string> datasets;  ///< Each variable of a container, with its shape.
  std::string dataset;                ///< The one that is read.
  /// The same, as reports and checkpoints name it: a member goes by its place in the file.
  std::string stored_name;
  Index rows = 0;
  Index columns = 0;
  std::string type;                ///< Such as "complex128".
  std::string orientation;         ///< What the rows of the file are taken to be, and why.
  std::vector<std::string> notes;  ///< What else was skipped or assumed.
  /// Why this may not be the matrix that is meant. Whoever reads the file shows them.
  std::vector<std::string> warnings;
  /// Why it may be the transpose of what is meant, which has other eigenvectors. Empty if there is
  /// no sign of that, if the options settle it, or if the matrix is symmetric.
  std::string sign_of_columns;
};

/// A square matrix in a file of any format of docs/files.md, told by its content. Every call but
/// the accessors is collective, and throws the same error on every rank. Copies share the file.
class MatrixFile {
 public:
  /// Finds the shape, without any large allocation.
  MatrixFile(const Communicator& ranks, const std::filesystem::path& path,
             const ReadOptions& options = {});

  [[nodiscard]] Index size() const { return description().rows; }
  [[nodiscard]] const FileDescription& description() const;
  /// Whether as_operator reads the file again on demand, and so keeps no copy of the matrix.
  [[nodiscard]] bool rereads() const;
  [[nodiscard]] OperatorFacts facts() const;
  /// Gives the facts and the operator this basis of the same size, for a plain one. Not collective.
  void set_basis(Basis basis) { basis_ = std::move(basis); }

  /// `grid` must have the ranks that opened the file. Refuses a file that has changed since.
  [[nodiscard]] Matrix read(const Grid& grid) const;
  [[nodiscard]] std::unique_ptr<Operator> as_operator(const Grid& grid) const;

 private:
  class Opened;
  std::shared_ptr<Opened> opened_;
  Basis basis_;
};

}  // namespace randdiag::io
