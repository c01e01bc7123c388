#include "python/study/callbacks.hpp"

#include "parallel/library_lock.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::python {

const Runtime& runtime() {
  static const Runtime* imported = nullptr;
  if (imported != nullptr) return *imported;
  imported = static_cast<const Runtime*>(PyCapsule_Import(Runtime::capsule_name, 0));
  if (imported == nullptr) throw py::error_already_set{};
  parallel::share_library_lock(*imported->libraries);
  return *imported;
}

Shared shared(py::object object) {
  return {new py::object{std::move(object)}, [](const py::object* dropped) {
            const py::gil_scoped_acquire gil;
            delete dropped;
          }};
}

void Callbacks::call(const std::function<void()>& code) {
  throw_if_failed();
  const py::gil_scoped_acquire gil;
  try {
    runtime().call_back(code);
  } catch (py::error_already_set& raised) {
    if (!failure_) {
      description_ =
          std::string{"a Python function raised "} + PyExceptionClass_Name(raised.type().ptr());
      failure_.emplace(std::move(raised));
      has_failed_ = true;
    }
    throw_if_failed();
  }
}

void Callbacks::call_user(const std::function<void()>& code, const std::function<void()>& then) {
  const std::scoped_lock lock{user_code_};
  call(code);
  if (then) then();
}

void Callbacks::notify(const std::function<void()>& code) {
  try {
    call(code);
  } catch (const Error&) {
    return;  // It is kept, and has_failed() tells.
  }
}

void Callbacks::throw_if_failed() const {
  if (has_failed_) throw Error{Failure::internal, description_};
}

void Callbacks::raise_failure() const {
  if (failure_) throw py::error_already_set{*failure_};
}

}  // namespace randdiag::python
