#include "python/study/systems.hpp"

#include <pybind11/stl.h>

#include "circuits/sampled_waveform.hpp"
#include "python/study/held.hpp"

namespace randdiag::python {
namespace {

using Paths = std::vector<std::filesystem::path>;

workflow::DriveInput drive_input(const py::handle& drive) {
  workflow::DriveInput input{drive.attr("path").cast<std::string>(),
                             drive.attr("text").cast<std::optional<std::string>>()};
  for (const auto& [name, matrix] : py::dict{drive.attr("matrices")}) {
    input.matrices.emplace(name.cast<std::string>(), held_matrix(matrix));
  }
  for (const auto& [name, pieces] : py::dict{drive.attr("waveforms")}) {
    input.waveforms[name.cast<std::string>()] =
        circuits::waveform_of({pieces.attr("edges").cast<std::vector<double>>(),
                               pieces.attr("series").cast<std::vector<std::vector<double>>>(),
                               pieces.attr("error").cast<double>()},
                              "its function of time");
  }
  return input;
}

/// One that is no function.
struct System {
  System(const py::handle& system, Callbacks& callbacks)
      : name{system.attr("model").cast<std::string>()},
        file{system.attr("matrix_file").cast<std::string>()},
        levels{system.attr("levels").cast<std::vector<int>>()},
        period{system.attr("period").cast<double>()} {
    if (const py::object a = system.attr("drive"); !a.is_none()) drive = drive_input(a);
    if (const py::object a = system.attr("matrix"); !a.is_none()) given = matrix_operator(a);
    if (const py::object a = system.attr("applied"); !a.is_none())
      given = applied_operator(a, callbacks);
  }

  /// All but the drive.
  void put_into(models::ModelRequest& model, bool copies_file, Paths& inputs) const {
    if (!file.empty()) inputs.emplace_back(file);
    model.model = name;
    model.held = file.empty() ? given : workflow::operator_in_file(file, copies_file);
    if (model.held) model.held->period = period;
    if (model.local_dimension.empty()) model.local_dimension = levels;
  }

  std::string name;
  std::string file;
  std::vector<int> levels;
  double period;
  std::optional<workflow::DriveInput> drive;
  std::optional<models::HeldOperator> given;
};

/// Calls a factory's `make` for the model, and gives the files that it has named.
Paths fill(models::ModelRequest& model, const py::object& make, bool copies_file,
           Callbacks& callbacks) {
  std::optional<System> made;
  Paths inputs;
  const auto call_function = [&] {
    made.emplace(
        make(model.key.seed, model.key.realization, model.sites, model.size, model.parameters),
        callbacks);
  };
  // The function's next call may write its files again.
  callbacks.call_user(call_function, [&] {
    made.value().put_into(model, copies_file, inputs);
    if (made->drive) model.drive = workflow::read_drive_alone(*made->drive, inputs);
  });
  return inputs;
}

}  // namespace

PutSystem system_from(const py::handle& system, bool takes_file, Callbacks& callbacks) {
  if (const py::object factory = system.attr("factory"); !factory.is_none()) {
    return [code = factory.attr("fingerprint").cast<std::string>(),
            is_random = factory.attr("random").cast<bool>(), make = shared(factory.attr("make")),
            &callbacks](workflow::Run& run, workflow::Request& request) {
      request.model.factory = {code, is_random,
                               [make, is_alone = run.ranks().size() == 1, &request,
                                &callbacks](models::ModelRequest& model) {
                                 workflow::protect_inputs(request,
                                                          fill(model, *make, is_alone, callbacks));
                               }};
    };
  }
  return [fixed = System{system, callbacks}, takes_file](workflow::Run& run,
                                                         workflow::Request& request) {
    if (takes_file && !fixed.file.empty()) {
      request.matrix = fixed.file;
      return;
    }
    Paths& inputs = request.caller.value().inputs;
    run.ranks().agree([&] { fixed.put_into(request.model, false, inputs); });
    if (fixed.drive) request.model.drive = workflow::read_drive(run, *fixed.drive, inputs);
  };
}

}  // namespace randdiag::python
