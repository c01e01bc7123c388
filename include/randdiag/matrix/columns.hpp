#pragma once

#include <span>
#include <vector>

#include "randdiag/matrix/matrix.hpp"

// Moves columns along process rows: a rank keeps its own rows throughout. Every call is collective,
// with the same indices on every rank.
namespace randdiag {

/// For each process column, the global columns that it is to work on.
using ColumnLists = std::vector<std::vector<Index>>;

/// This rank's rows of the columns in its process column's list, side by side.
LocalMatrix<Complex> gather_columns(const Matrix& matrix, const ColumnLists& lists);
/// The inverse of gather_columns. No column may be listed twice.
void scatter_columns(Matrix& matrix, const ColumnLists& lists, View<const Complex> panel);

/// The matrix whose column k is column `columns[k]` of `matrix`.
Matrix select_columns(const Matrix& matrix, std::span<const Index> columns);
Matrix select_columns(const Matrix& matrix, Range columns);
/// The inverse of select_columns.
void assign_columns(Matrix& matrix, std::span<const Index> columns, const Matrix& selection);

/// matrix ← matrix·diag(factors). Not collective.
void scale_columns(Matrix& matrix, std::span<const Complex> factors);

/// first, …, first + size − 1. Not collective.
std::vector<Index> indices_of(Range range);

}  // namespace randdiag
