#include "python/study/summaries.hpp"

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "matrix/regions.hpp"
#include "python/study/held.hpp"

namespace randdiag::python {
namespace {

template <class T>
py::bytes bytes_of(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

workflow::Measured measured_from(const py::handle& name, const py::handle& array) {
  workflow::Measured one{{name.cast<std::string>()}, vector_of<double>(array)};
  auto shape = array.attr("shape").cast<std::vector<Index>>();
  if (!shape.empty()) one.quantity.length = std::ssize(one.values);
  if (shape.size() > 1) one.quantity.shape = std::move(shape);
  return one;
}

}  // namespace

void define_columns(py::module_& module) {
  using Columns = LocalMatrix<Complex>;
  py::class_<Columns>(module, "Columns", py::buffer_protocol{}, py::module_local{})
      .def_buffer([](Columns& columns) {
        constexpr Index entry = sizeof(Complex);
        // One after the other, which is the order that every reader of a buffer takes.
        return py::buffer_info{
            columns.data(), {columns.columns(), columns.rows()}, {entry * columns.rows(), entry}};
      });
}

py::dict dict_of(const workflow::SolveSummary& summary) {
  py::dict found;
  found["report"] = workflow::report_json(summary);
  found["eigenvalues"] = bytes_of(summary.data.eigenvalues);
  found["quasienergies"] = bytes_of(summary.data.quasienergies);
  found["sector"] = bytes_of(summary.data.sectors);
  py::dict observables;
  for (const auto& [name, values] : summary.data.observables)
    observables[py::str{name}] = bytes_of(values);
  found["observables"] = observables;
  if (const Sector* sector = summary.source.basis.sector()) {
    const auto table = [&](const auto& values) {
      return summary.kept.size > 0 ? bytes_of(values) : py::bytes{};
    };
    found["basis"] = py::make_tuple(sector->label, table(sector->states), table(sector->places),
                                    table(sector->amplitudes));
  }
  return found;
}

void OwnColumns::take(const Spectrum& spectrum, const Slice& slice) {
  if (request_.solver.values_only) return;
  const Communicator& ranks = slice.vectors.grid().all();
  const Index rows = slice.vectors.rows();
  if (!own_) {
    const Range kept = request_.keep.value_or(workflow::Keep{}).within(std::ssize(spectrum.values));
    own_ = share_of(kept, ranks.rank(), ranks.size());
    ranks.agree([&] { columns_ = {rows, own_->size}; });
  }
  const Range wanted = slice.columns_for(*own_);
  const std::vector<Range> panels = matrix::panel_rounds(Communicator{MPI_COMM_SELF}, wanted, rows);
  const Index rounds = -ranks.min(-std::ssize(panels));
  for (Index round = 0; round < rounds; ++round) {
    const Range panel = round < std::ssize(panels) ? panels[round] : Range{};
    const LocalMatrix<Complex> fetched = matrix::fetch(slice.vectors, {{0, rows}, panel});
    if (panel.size == 0) continue;
    matrix::copy(fetched.view(), columns_.view().column_range(
                                     {slice.first + panel.first - own_->first, panel.size}));
  }
}

decltype(workflow::Caller::measure) measure_by(const py::object& function, Callbacks& callbacks) {
  return [measure = shared(function), &callbacks](const workflow::SolveSummary& summary,
                                                  const workflow::FetchVectors& fetch_vectors) {
    std::vector<workflow::Measured> measured;
    callbacks.call_user([&] {
      // Python drops it before it returns.
      const py::cpp_function columns{[&](Index first, Index end) {
        return fetch_vectors({first, end - first});
      }};
      for (const auto& [name, array] : py::dict{(*measure)(dict_of(summary), columns)}) {
        measured.push_back(measured_from(name, array));
      }
    });
    return measured;
  };
}

}  // namespace randdiag::python
