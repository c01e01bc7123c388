// The compiled half of randdiag.solve, ensemble and matrix: the program's own commands.
#include <pybind11/stl.h>

#include "linalg/blas_runtime.hpp"
#include "observables/apply.hpp"
#include "parallel/library_lock.hpp"
#include "python/study/held.hpp"
#include "python/study/saving.hpp"
#include "python/study/summaries.hpp"
#include "python/study/systems.hpp"
#include "workflow/ensemble/commands.hpp"
#include "workflow/generate.hpp"
#include "workflow/options.hpp"

namespace randdiag::python {
namespace {

using Settings = std::vector<std::pair<std::string, std::string>>;

Option<workflow::Request> row_named(std::string_view name,
                                    const OptionTable<workflow::Request>& rows) {
  return *std::ranges::find(rows, name, &Option<workflow::Request>::name);
}

OptionTable<workflow::Request> options_of(const std::string& command) {
  const auto groups = command == "solve"      ? workflow::solve_groups
                      : command == "ensemble" ? workflow::ensemble_groups
                                              : workflow::generate_groups;
  OptionTable<workflow::Request> rows;
  for (const workflow::OptionGroup& group : groups())
    std::ranges::copy(group.options, std::back_inserter(rows));
  // An ensemble with a `measure` has eigenvectors unless it says otherwise.
  if (command == "ensemble") rows.push_back(row_named("values-only", options_of("solve")));
  return rows;
}

/// By name, whether it is a switch.
std::map<std::string, bool> switches_among(const OptionTable<workflow::Request>& rows) {
  std::map<std::string, bool> names;
  for (const Option<workflow::Request>& row : rows)
    names[std::string{row.name}] = row.value.empty();
  return names;
}

Communicator own_ranks(MPI_Comm given) {
  const auto lock = parallel::lock_libraries();
  return Communicator{given}.duplicate();
}

/// One `_keywords.Call` at work. All its members require the GIL.
class Command {
 public:
  explicit Command(const py::handle& call)
      : name_{call.attr("command").cast<std::string>()},
        settings_{call.attr("settings").cast<Settings>()},
        put_system_{system_from(call.attr("system"), name_ != "ensemble", callbacks_)},
        listener_{call.attr("listener")},
        handle_{call.attr("handle").cast<std::optional<MPI_Fint>>()},
        sums_{call.attr("operators").cast<std::optional<std::string>>()} {
    if (const py::object state = call.attr("initial_vector"); !state.is_none()) {
      request_.observables.initial_vector =
          std::make_shared<const std::vector<Complex>>(vector_of<Complex>(state));
    }
  }

  [[nodiscard]] Callbacks& callbacks() { return callbacks_; }
  [[nodiscard]] workflow::Request& request() { return request_; }

  /// Completes the request, and does the `work` without the GIL.
  void run(const std::function<void(workflow::Run&)>& work) {
    runtime().start_mpi();
    const bool is_nested = runtime().is_in_callback();
    try {
      runtime().run_solve([&] {
        const Communicator ranks = own_ranks(handle_ ? MPI_Comm_f2c(*handle_) : MPI_COMM_SELF);
        ranks.agree([&] { read_settings(); });
        // The threads of the command around this one must not change under it.
        if (is_nested || *runtime().has_lost_threads)
          request_.layout.threads = narrow(linalg::blas_threads());
        const linalg::BlasThreadsKept callers;
        workflow::Run run{ranks, request_.layout, request_.solver.memory, progress(ranks), words()};
        put_system_(run, request_);
        work(run);
      });
    } catch (const Error& error) {
      callbacks_.raise_failure();
      throw Error{error.failure(), as_keywords(error.what())};
    }
    callbacks_.raise_failure();
  }

 private:
  void read_settings() {
    const OptionTable<workflow::Request> rows = options_of(name_);
    for (const auto& [name, text] : settings_) row_named(name, rows).set(request_, {name, text});
    if (sums_) request_.observables.sums = {*sums_, "operators"};
  }

  [[nodiscard]] std::vector<std::string> words() const {
    std::vector<std::string> command{name_};
    for (const auto& [name, text] : settings_)
      command.push_back("--" + name + (text.empty() ? "" : "=" + text));
    return command;
  }

  /// Python's handlers of signals run within each of these calls.
  workflow::Progress progress(const Communicator& ranks) {
    return {
        .phase =
            [this, is_alone = ranks.size() == 1](std::string_view name) {
              callbacks_.notify([&] { listener_.attr("phase")(as_keywords(name)); });
              // Not all ranks are at the same phase.
              if (is_alone) callbacks_.throw_if_failed();
            },
        .status =
            // With a checkpoint, a series saves its work before it ends.
        [this, ends_at_once = ranks.size() == 1 && !request_.checkpoint](std::string_view line) {
          callbacks_.notify([&] { listener_.attr("phase")(line); });
          if (ends_at_once) callbacks_.throw_if_failed();
        },
        .realizations =
            [this](const workflow::EnsembleProgress& now) {
              callbacks_.notify(
                  [&] { listener_.attr("count")(now.finished, now.total, now.seconds_left); });
            },
        .is_interrupted = [this] { return callbacks_.has_failed(); },
        .spell = as_keywords};
  }

  Callbacks callbacks_;
  workflow::Request request_{.caller = workflow::Caller{}};
  std::string name_;
  Settings settings_;
  PutSystem put_system_;
  py::object listener_;
  std::optional<MPI_Fint> handle_;
  std::optional<std::string> sums_;
};

py::dict solve_command(const py::object& call) {
  Command command{call};
  OwnColumns own{command.request()};
  workflow::SolveSummary summary;
  command.run([&](workflow::Run& run) { summary = workflow::run_solve(run, command.request()); });
  py::dict found = dict_of(summary);
  found["columns"] = std::move(own).columns();
  return found;
}

py::tuple matrix_command(const py::object& call) {
  Command command{call};
  OwnColumns own{command.request()};
  workflow::GenerateSummary summary;
  command.run(
      [&](workflow::Run& run) { summary = workflow::run_generate(run, command.request()); });
  return py::make_tuple(workflow::report_json(summary), std::move(own).columns());
}

void ensemble_command(const py::object& call, const std::string& scratch, const py::object& measure,
                      const std::string& measure_code) {
  Command command{call};
  workflow::Caller& caller = command.request().caller.value();
  caller.scratch = scratch;
  caller.measure_code = measure_code;
  if (!measure.is_none()) caller.measure = measure_by(measure, command.callbacks());
  command.run([&](workflow::Run& run) { workflow::run_ensemble(run, command.request()); });
}

/// Of a complex array in Fortran order.
View<Complex> view_of(const py::buffer& array) {
  const py::buffer_info buffer = array.request(true);
  return {static_cast<Complex*>(buffer.ptr), buffer.shape[0], buffer.shape[1], buffer.shape[0]};
}

void evolve_command(const py::object& call, double time, double period, const py::buffer& array) {
  Command command{call};
  const View<Complex> given = view_of(array);
  command.run([&](workflow::Run& run) {
    Matrix states{run.grid(), given.rows, given.columns};
    matrix::copy(given, states.local());
    workflow::evolve_within_period(run, command.request(), time, period, states);
    matrix::copy(states.local(), given);
  });
}

void apply_named(const std::string& text, const std::optional<std::string>& sums,
                 const std::vector<int>& levels, const py::buffer& array) {
  const View<Complex> states = view_of(array);
  try {
    observables::apply_operator(
        text, sums ? models::NamedOperators{*sums, "operators"} : models::NamedOperators{},
        levels.empty() ? Basis{states.rows} : Basis::chain(levels), states);
  } catch (const Error& error) {
    throw Error{error.failure(), as_keywords(error.what())};
  }
}

void define_study(py::module_& module) {
  runtime();
  // The other extension's translator takes the Errors of this one too.
  define_columns(module);
  define_output(module);
  module.def("options_of",
             [](const std::string& command) { return switches_among(options_of(command)); });
  module.def("file_options", [] { return switches_among(workflow::file_group().options); });
  module.def("model_options", [] { return switches_among(workflow::model_group().options); });
  module.def("model_names", &models::model_names);
  module.def("solve", &solve_command);
  module.def("matrix", &matrix_command);
  module.def("ensemble", &ensemble_command);
  module.def("evolve", &evolve_command);
  module.def("apply", &apply_named);
}

}  // namespace
}  // namespace randdiag::python

PYBIND11_MODULE(_randdiag_study, module) { randdiag::python::define_study(module); }
