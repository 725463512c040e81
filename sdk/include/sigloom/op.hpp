// The declaration of an op. This is the one header that an op's file needs.
#pragma once

#include <sigloom/parameter.hpp>
#include <sigloom/plan.hpp>
#include <vector>

namespace sigloom {

struct Op {
  const char* name = "";  // "family.name"
  const char* help = "";  // the first line is the summary
  /// The words after `sigloom apply none none` that run this op on a little generated data.
  const char* example = "";
  std::vector<Port> inputs{Port("image", "The data")};
  std::vector<Port> outputs{Port("image", "The result")};
  std::vector<Parameter> parameters{};
  /// Optional: refuses parameters that no input could make right. It runs before `plan`.
  void (*check)(const Values& parameters) = nullptr;
  void (*plan)(Plan& plan) = nullptr;
};

}  // namespace sigloom
