#include "python/study/systems.hpp"

#include <pybind11/stl.h>

#include "circuits/sampled_waveform.hpp"
#include "python/study/held.hpp"

namespace randdiag::python {
namespace {

DriveInput drive_input(const py::handle& drive) {
  DriveInput input{drive.attr("path").cast<std::string>(),
                   drive.attr("text").cast<std::optional<std::string>>()};
  for (const auto& [name, matrix] : py::dict{drive.attr("matrices")}) {
    input.matrices.emplace(name.cast<std::string>(), held_matrix(matrix));
  }
  for (const auto& [name, pieces] : py::dict{drive.attr("waveforms")}) {
    input.waveforms[name.cast<std::string>()] =
        waveform_of({pieces.attr("edges").cast<std::vector<double>>(),
                     pieces.attr("series").cast<std::vector<std::vector<double>>>(),
                     pieces.attr("error").cast<double>()},
                    "its function of time");
  }
  return input;
}

}  // namespace

System::System(const py::handle& system, Callbacks& callbacks)
    : model_{system.attr("model").cast<std::string>()},
      matrix_file_{system.attr("matrix_file").cast<std::string>()},
      levels_{system.attr("levels").cast<std::vector<int>>()},
      period_{system.attr("period").cast<double>()} {
  if (const py::object drive = system.attr("drive"); !drive.is_none()) drive_ = drive_input(drive);
  if (const py::object matrix = system.attr("matrix"); !matrix.is_none())
    held_ = matrix_operator(matrix);
  if (const py::object applied = system.attr("applied"); !applied.is_none()) {
    held_ = applied_operator(applied, callbacks);
  }
  const py::object factory = system.attr("factory");
  if (factory.is_none()) return;
  code_ = factory.attr("fingerprint").cast<std::string>();
  is_random_ = factory.attr("random").cast<bool>();
  make_ = [make = shared(factory.attr("make")), &callbacks](ModelRequest& model, bool is_alone) {
    std::optional<System> made;
    std::vector<std::filesystem::path> inputs;
    const auto call_function = [&] {
      made.emplace(
          (*make)(model.key.seed, model.key.realization, model.sites, model.size, model.parameters),
          callbacks);
    };
    // The function's next call may write its files again.
    callbacks.call_user(call_function, [&] {
      made.value().put_into(model, is_alone);
      if (!made->matrix_file_.empty()) inputs.emplace_back(made->matrix_file_);
      if (made->drive_) model.drive = read_drive_alone(*made->drive_, inputs);
    });
    return inputs;
  };
}

void System::put_into(ModelRequest& model, bool copies_file) const {
  model.model = model_;
  model.held = matrix_file_.empty() ? held_ : operator_in_file(matrix_file_, copies_file);
  if (model.held) model.held->period = period_;
  if (model.local_dimension.empty()) model.local_dimension = levels_;
}

void System::put_into(Run& run, Request& request, bool takes_file) const {
  if (takes_file && !matrix_file_.empty()) {
    request.matrix = matrix_file_;
    return;
  }
  std::vector<std::filesystem::path>& inputs = request.caller.value().inputs;
  if (!matrix_file_.empty()) inputs.emplace_back(matrix_file_);
  run.ranks().agree([&] { put_into(request.model, false); });
  if (drive_) request.model.drive = read_drive(run, *drive_, inputs);
  if (!make_) return;
  request.model.factory = {
      code_, is_random_,
      [make = make_, &request, is_alone = run.ranks().size() == 1](ModelRequest& model) {
        protect_inputs(request, make(model, is_alone));
      }};
}

}  // namespace randdiag::python
