#pragma once

#include <functional>
#include <span>
#include <vector>

#include "matrix/matrix.hpp"

// Moves columns along process rows: a rank keeps its own rows throughout. Every call is collective,
// with the same indices on every rank.
namespace randdiag::matrix {

/// For each process column, the global columns that it is to work on.
using ColumnLists = std::vector<std::vector<Index>>;

/// Each process column rewrites the columns of its list, as rewrite(before, after) on a few of its
/// rows at a time. `rewrite` must not fail or communicate. No column may be listed twice.
void rewrite_columns(Matrix& matrix, const ColumnLists& lists,
                     const std::function<void(View<const Complex>, View<Complex>)>& rewrite);

/// The matrix whose column k is column `columns[k]` of `matrix`.
Matrix select_columns(const Matrix& matrix, std::span<const Index> columns);
Matrix select_columns(const Matrix& matrix, Range columns);
/// The inverse of select_columns.
void assign_columns(Matrix& matrix, std::span<const Index> columns, const Matrix& selection);
/// As select_columns for a permutation, but in place.
void reorder_columns(Matrix& matrix, std::span<const Index> order);

/// matrix ← matrix·diag(factors). Not collective.
void scale_columns(Matrix& matrix, std::span<const Complex> factors);

/// first, …, first + size − 1. Not collective.
std::vector<Index> indices_of(Range range);

}  // namespace randdiag::matrix
