#pragma once

#include <pybind11/pybind11.h>

namespace randdiag::python {

/// The class `Output`, through which `_saving` reaches the program's own writers.
void define_output(pybind11::module_& module);

}  // namespace randdiag::python
