#pragma once

#include "python/study/callbacks.hpp"
#include "workflow/request.hpp"

namespace randdiag::python {

/// A `_descriptions.System`, which can be used without the GIL.
class System {
 public:
  /// Requires the GIL. It borrows the `callbacks`.
  System(const py::handle& system, Callbacks& callbacks);

  /// Makes it the request's operator. Collective. Without `takes_file`, a matrix file becomes a
  /// model.
  void put_into(Run& run, Request& request, bool takes_file) const;

 private:
  /// All but the drive.
  void put_into(ModelRequest& model, bool copies_file) const;

  std::string model_;
  std::string matrix_file_;
  std::optional<DriveInput> drive_;
  std::optional<HeldOperator> held_;
  /// Of a function: as Factory::fill, and it gives the files that it has read.
  std::function<std::vector<std::filesystem::path>(ModelRequest&, bool is_alone)> make_;
  std::string code_;
  bool is_random_ = false;
  std::vector<int> levels_;
  double period_;
};

}  // namespace randdiag::python
