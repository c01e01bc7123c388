#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "python/runtime.hpp"

namespace randdiag::python {

namespace py = pybind11;

/// The first call requires the GIL.
const Runtime& runtime();

/// A Python object that may be copied and dropped without the GIL.
using Shared = std::shared_ptr<const py::object>;
Shared shared(py::object object);

/// Runs the Python code of one command, from any of its threads, and keeps the first exception for
/// the caller. Only `raise_failure` and the destructor require the GIL.
class Callbacks {
 public:
  /// Runs `code` with the GIL. An exception of Python's is thrown on as an Error.
  void call(const std::function<void()>& code);
  /// As `call`, for the user's functions, which need not be safe for threads. One runs at a time,
  /// and `then` follows it without the GIL, before the next.
  void call_user(const std::function<void()>& code, const std::function<void()>& then = {});
  /// As `call`, but it never throws.
  void notify(const std::function<void()>& code);

  [[nodiscard]] bool has_failed() const { return has_failed_; }
  void throw_if_failed() const;
  /// Raises the exception that was kept, if there is one.
  void raise_failure() const;

 private:
  std::mutex user_code_;
  std::optional<py::error_already_set> failure_;
  std::string description_;
  std::atomic<bool> has_failed_ = false;
};

}  // namespace randdiag::python
