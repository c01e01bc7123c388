#pragma once

#include "python/study/callbacks.hpp"
#include "workflow/request.hpp"
#include "workflow/solve.hpp"

// What a command gives to Python.
namespace randdiag::python {

/// Makes a LocalMatrix a buffer, so that NumPy takes it without a copy.
void define_columns(py::module_& module);

/// The arrays and the report, for `result_from` in study.py. Requires the GIL.
py::dict dict_of(const workflow::SolveSummary& summary);

/// Gives each rank its own stretch of the columns that a request keeps.
class OwnColumns final : public basis::Sink {
 public:
  /// Becomes the sink of the request's caller.
  explicit OwnColumns(workflow::Request& request) : request_{request} {
    request.caller.value().columns = this;
  }

  void take(const Spectrum& spectrum, const Slice& slice) override;
  [[nodiscard]] LocalMatrix<Complex> columns() && { return std::move(columns_); }

 private:
  const workflow::Request& request_;
  std::optional<Range> own_;
  LocalMatrix<Complex> columns_;
};

/// For Caller::measure. Requires the GIL, and borrows the `callbacks`.
decltype(workflow::Caller::measure) measure_by(const py::object& function, Callbacks& callbacks);

}  // namespace randdiag::python
