#include "python/study/saving.hpp"

#include <pybind11/stl.h>

#include "core/messages.hpp"
#include "io/results/result_file.hpp"
#include "io/results/staged_outputs.hpp"
#include "parallel/library_lock.hpp"
#include "python/study/held.hpp"

namespace randdiag::python {
namespace {

template <class T>
std::vector<T> vector_or_none(const py::handle& array) {
  return array.is_none() ? std::vector<T>{} : vector_of<T>(array);
}

/// From a `Result`.
Basis basis_of_result(const py::handle& result) {
  const auto levels = result.attr("local_dimension").cast<std::optional<std::vector<int>>>();
  Basis whole = levels ? Basis::chain(*levels) : Basis{result.attr("n").cast<Index>()};
  const py::object sector = result.attr("_basis");
  if (sector.is_none()) return whole;
  return whole.within(
      {sector.attr("label").cast<std::string>(), result.attr("dimension").cast<Index>(),
       vector_of<Index>(sector.attr("states")), vector_of<Index>(sector.attr("places")),
       vector_of<Complex>(sector.attr("amplitudes"))});
}

/// One file that this process writes alone. It appears whole with `commit`, or not at all.
class Output {
 public:
  Output(const std::string& path, double bytes, bool force) {
    runtime().start_mpi();
    in_libraries([&] {
      const Communicator& alone = grid_.emplace(MPI_COMM_SELF).all();
      staged_.emplace(alone, std::vector<io::OutputFile>{{path, bytes}},
                      std::vector<std::filesystem::path>{}, force);
      partial_ = staged_->stage(path);
    });
  }

  [[nodiscard]] py::bytes partial() const { return partial_.string(); }

  void begin_result(const py::object& result, Index first, Index end) {
    const Basis basis = basis_of_result(result);
    in_libraries([&] {
      result_.emplace(grid_.value().all(), partial_, basis, Range{first, end - first});
    });
  }

  /// The `columns` are in Fortran order.
  void add_vectors(Index first, const py::buffer& columns) {
    const py::buffer_info given = columns.request();
    in_libraries([&] {
      Matrix panel{grid_.value(), given.shape[0], given.shape[1]};
      std::copy_n(static_cast<const Complex*>(given.ptr), given.size,
                  panel.local_entries().begin());
      result_.value().take({}, {first, panel});
    });
  }

  void finish_result(const py::object& values, const py::object& quasienergies,
                     const py::dict& observables, const py::object& sectors, std::string report) {
    io::ResultData data{.eigenvalues = vector_of<Complex>(values),
                        .quasienergies = vector_or_none<double>(quasienergies),
                        .report = std::move(report),
                        .sectors = vector_or_none<Index>(sectors)};
    for (const auto& [name, array] : observables)
      data.observables[name.cast<std::string>()] = vector_of<double>(array);
    in_libraries([&] { result_.value().finish(data); });
  }

  void commit() {
    in_libraries([&] { staged_.value().commit(); });
  }

  void close() {
    in_libraries([&] {
      result_.reset();
      staged_.reset();
      grid_.reset();
    });
  }

 private:
  static void in_libraries(const std::function<void()>& step) {
    const py::gil_scoped_release others_may_run;
    const auto turn = parallel::lock_libraries();
    try {
      step();
    } catch (const Error& error) {
      throw Error{error.failure(), as_keywords(error.what())};
    }
  }

  std::optional<Grid> grid_;
  std::optional<io::StagedOutputs> staged_;
  std::filesystem::path partial_;
  std::optional<io::ResultWriter> result_;
};

}  // namespace

void define_output(py::module_& module) {
  py::class_<Output>(module, "Output", py::module_local{})
      .def(py::init<const std::string&, double, bool>())
      .def("partial", &Output::partial)
      .def("begin_result", &Output::begin_result)
      .def("add_vectors", &Output::add_vectors)
      .def("finish_result", &Output::finish_result)
      .def("commit", &Output::commit)
      .def("close", &Output::close);
}

}  // namespace randdiag::python
