// Teem's objects with owners, and its errors as exceptions.
#pragma once

#include <teem/nrrd.h>

#include <functional>
#include <memory>
#include <sigloom/sample_type.hpp>
#include <string>

namespace sigloom::nrrd {

struct Release {
  void operator()(Nrrd* array) const { nrrdNuke(array); }
  void operator()(NrrdIoState* state) const { nrrdIoStateNix(state); }
};
using Volume = std::unique_ptr<Nrrd, Release>;
using State = std::unique_ptr<NrrdIoState, Release>;

/// Teem has one list of errors for all threads, so its calls take turns. A call returns 0 or fails.
void call_teem(const std::function<int()>& call);
/// Frees a string that Teem has allocated.
std::string take(char* text);

/// `Type::none` for blocks.
Type type_of_code(int code);
/// 0 for a type that NRRD lacks.
int code_of_type(Type type);

/// By how much each of a space's first two coordinates is multiplied to point right and forwards,
/// as NIfTI's do.
std::array<double, 3> signs_of(int space);

}  // namespace sigloom::nrrd
