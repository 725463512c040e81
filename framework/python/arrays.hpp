// Datasets between Python and the framework, through the buffer protocol alone, so that the module
// does not depend on NumPy's version.
#pragma once

#include <pybind11/pybind11.h>

#include "host/context.hpp"

namespace sigloom::framework {

namespace py = pybind11;

/// One plane of a result, which keeps its samples alive.
struct Samples {
  AnyView view;
  std::shared_ptr<const void> owner;

  py::buffer_info buffer() const;
};

/// Text that is not UTF-8 travels as surrogates, as Python's own file names do.
py::str to_python(const std::string& text);
std::string bytes_of(const py::handle& text);

py::dict to_python(const Values& values);

/// A dataset is (kind, metadata, planes), and a plane is (name, axes, shape, type, source type,
/// bits, metadata, samples). The samples are a buffer, or a flat list of bytes.
py::tuple to_python(const HeldArray& array);
/// Borrows the samples. The result must be destroyed with the interpreter lock held.
HeldArray from_python(const py::handle& dataset);

}  // namespace sigloom::framework
