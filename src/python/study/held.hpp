#pragma once

#include "python/study/callbacks.hpp"
#include "workflow/caller.hpp"

// Python's arrays and functions as the workflow takes them. Each call requires the GIL, and what it
// returns does not.
namespace randdiag::python {

/// A copy of a contiguous array whose entries are T.
template <class T>
std::vector<T> vector_of(const py::handle& array) {
  const py::buffer_info buffer = py::reinterpret_borrow<py::buffer>(array).request();
  const auto* first = static_cast<const T*>(buffer.ptr);
  return {first, first + buffer.size * buffer.itemsize / static_cast<Index>(sizeof(T))};
}

/// From a `_systems.Matrix`.
workflow::HeldMatrix held_matrix(const py::handle& matrix);
models::HeldOperator matrix_operator(const py::handle& matrix);

/// From a `_systems.Applied`. It borrows the `callbacks`.
models::HeldOperator applied_operator(const py::handle& applied, Callbacks& callbacks);

}  // namespace randdiag::python
