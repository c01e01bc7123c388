// The compiled half of randdiag.eig. It sees arrays as plain buffers, so it suits any NumPy.
#include <pybind11/pybind11.h>

#include <algorithm>
#include <array>

#include "capi/by_name.hpp"
#include "capi/solve_borrowed.hpp"
#include "capi/solve_stack.hpp"
#include "linalg/blas_runtime.hpp"
#include "parallel/library_lock.hpp"
#include "python/running_solve.hpp"
#include "python/runtime.hpp"

namespace py = pybind11;

namespace randdiag::python {
namespace {

/// A contiguous complex128 array of n rows, which only rank 0 has.
template <class T>
capi::Borrowed<T> on_first_rank(const py::buffer_info& array, Index n, int ranks) {
  const bool by_columns = array.ndim != 2 || array.strides[0] == array.itemsize;
  return {{n, ranks, 1, n, n}, static_cast<T*>(array.ptr), n, by_columns, false};
}

py::buffer_info buffer_of(const py::object& array, bool writable) {
  return array.is_none() ? py::buffer_info{} : py::buffer{array}.request(writable);
}

/// `communicator` is a Fortran handle, or None for this process alone.
Report solve(const py::object& communicator, const py::object& a, const py::object& values,
             const py::object& vectors, const Options& options) {
  start_mpi();
  const Communicator ranks{communicator.is_none() ? MPI_COMM_SELF
                                                  : MPI_Comm_f2c(communicator.cast<MPI_Fint>())};
  const py::buffer_info input = buffer_of(a, false);
  const py::buffer_info w = buffer_of(values, true);
  const py::buffer_info v = buffer_of(vectors, true);
  Diagonalization result;
  run_solve([&] {
    Index n = input.ndim == 2 ? input.shape[0] : 0;
    ranks.broadcast(n);
    result =
        capi::solve_borrowed(ranks.handle(), on_first_rank<const Complex>(input, n, ranks.size()),
                             on_first_rank<Complex>(v, n, ranks.size()), options, check_signals);
  });
  std::ranges::copy(result.values, static_cast<Complex*>(w.ptr));
  return std::move(result.report);
}

/// For contiguous arrays with the matrices along their first axis. Gives the worst report or None,
/// and the matrices that are left for `solve`.
py::tuple solve_stack(const py::object& a, const py::object& values, const py::object& vectors,
                      const Options& options) {
  start_without_mpi();
  const py::buffer_info input = buffer_of(a, false);
  const py::buffer_info w = buffer_of(values, true);
  const py::buffer_info v = buffer_of(vectors, true);
  capi::SolvedStack solved;
  run_solve([&] {
    solved = capi::solve_stack(input.shape[0], input.shape[1], static_cast<Complex*>(input.ptr),
                               static_cast<Complex*>(w.ptr), static_cast<Complex*>(v.ptr), options);
  });
  py::list unsolved;
  for (const Index k : solved.unsolved) unsolved.append(k);
  return py::make_tuple(solved.worst ? py::cast(std::move(*solved.worst)) : py::none{}, unsolved);
}

std::string mpi_version() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

/// Raised with the status code and the message.
PyObject* failure_type = nullptr;

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    PyErr_SetObject(failure_type,
                    py::make_tuple(static_cast<int>(error.failure()), error.what()).ptr());
  }
}

void define(py::module_& module) {
  failure_type = PyErr_NewException("_randdiag.Failure", nullptr, nullptr);
  module.attr("Failure") = py::handle{failure_type};
  py::register_exception_translator(translate);
  py::class_<Options>(module, "Options")
      .def(py::init<>())
      .def("set", &capi::set_option)
      .def("count_of", [](const Options& options, Index n) { return options.count.value_or(n); })
      .def("suit_stack",
           [](const Options& options, Index n) { return solver::SmallSolver::takes(n, options); })
      .def_readwrite("values_only", &Options::values_only);
  py::class_<Report>(module, "Report", py::module_local{})
      .def("text", &capi::report_text)
      .def("badness",
           [](const Report& report) {
             return py::make_tuple(report.status != Status::ok, report.error.relative);
           })
      .def("has_warnings", [](const Report& report) { return !report.warnings.empty(); });
  py::list names;
  for (const std::string& name : capi::option_names()) names.append(name);
  module.attr("option_names") = names;
  module.def("solve", &solve);
  module.def("solve_stack", &solve_stack);
  module.def("upgrade_blas_kernels", &linalg::upgrade_blas_kernels);
  static bool has_lost_threads = false;
  module.def("adapt_blas_to_fork", [] { has_lost_threads = linalg::adapt_blas_to_fork(); });
  static const Runtime runtime{
      start_mpi,        run_solve, call_back, is_in_callback, parallel::lock_libraries().mutex(),
      &has_lost_threads};
  module.attr("runtime") = py::capsule{&runtime, Runtime::capsule_name};
  module.def("is_in_callback", &is_in_callback);
  module.def("mpi_version", &mpi_version);
}

}  // namespace
}  // namespace randdiag::python

PYBIND11_MODULE(_randdiag, module) { randdiag::python::define(module); }
