// Whether a plugin keeps the promises that the runtime relies on.
#pragma once

#include <functional>
#include <string>

#include "plugins/registry.hpp"

namespace sigloom::framework {

struct Verdict {
  std::string subject;  // an op or a format
  std::string fault;    // empty if it conforms
};

/// Tests each op and format in a process of its own, in an empty folder, so that a crash or a
/// hang is a verdict too. `registry` supplies the other ops that the examples use.
void test_plugin(const sigloom_plugin& plugin, Registry& registry, double timeout,
                 const std::function<void(const Verdict&)>& take);

/// These throw the first fault.
void test_op(const sigloom_op& op, Registry& registry);
void test_format(const sigloom_format& format, Registry& registry);

}  // namespace sigloom::framework
