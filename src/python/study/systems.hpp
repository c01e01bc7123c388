#pragma once

#include "python/study/callbacks.hpp"
#include "workflow/request.hpp"

namespace randdiag::python {

/// Makes a system the request's operator. Collective, and needs no GIL.
using PutSystem = std::function<void(workflow::Run&, workflow::Request&)>;

/// For a `_descriptions.System`. Without `takes_file`, a matrix file becomes a model. Requires the
/// GIL, and borrows the `callbacks`.
PutSystem system_from(const py::handle& system, bool takes_file, Callbacks& callbacks);

}  // namespace randdiag::python
