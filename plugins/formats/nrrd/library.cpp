#include "formats/nrrd/library.hpp"

#include <mutex>
#include <sigloom/values.hpp>

namespace sigloom::nrrd {
namespace {

/// In the order of Teem's codes.
constexpr std::array coded_types{Type::none,   Type::int8,    Type::uint8,  Type::int16,
                                 Type::uint16, Type::int32,   Type::uint32, Type::int64,
                                 Type::uint64, Type::float32, Type::float64};

}  // namespace

void call_teem(const std::function<int()>& call) {
  static std::mutex turn;
  const std::scoped_lock lock(turn);
  nrrdStateVerboseIO = 0;
  if (call() == 0) return;
  // The last line has the first cause, after the names of the library and the function.
  const std::vector<std::string> lines = split(take(biffGetDone(NRRD)), '\n');
  const std::string cause = lines.empty() ? "" : lines.back();
  fail("Teem reports:", cause.substr(cause.find(':') + 1, 200));
}

std::string take(char* text) {
  const std::unique_ptr<char, void (*)(void*)> owned(text, std::free);
  return text != nullptr ? text : "";
}

Type type_of_code(int code) {
  return code < std::ssize(coded_types) ? coded_types.at(code) : Type::none;
}

int code_of_type(Type type) {
  return static_cast<int>((std::ranges::find(coded_types, type) - coded_types.begin()) %
                          coded_types.size());
}

std::array<double, 3> signs_of(int space) {
  switch (space) {
    case nrrdSpaceLeftAnteriorSuperior:
    case nrrdSpaceLeftAnteriorSuperiorTime: return {-1, 1, 1};
    case nrrdSpaceLeftPosteriorSuperior:
    case nrrdSpaceLeftPosteriorSuperiorTime: return {-1, -1, 1};
    default: return {1, 1, 1};
  }
}

}  // namespace sigloom::nrrd
