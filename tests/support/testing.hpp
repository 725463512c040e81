// What the C++ tests of plugin code share.
#pragma once

#include <hwy/targets.h>

#include <sigloom/host.hpp>

#include "host/standalone_host.hpp"

namespace sigloom::testing {

/// The real host's threads and FFT service, outside any pipeline.
inline Host host() { return framework::standalone_host(); }

/// Calls `body(name)` with vector code forced to each instruction set that this machine runs.
template <class Body>
void for_each_vector_target(Body&& body) {
  struct Restore {
    ~Restore() { hwy::SetSupportedTargetsForTest(0); }
  } const restore;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    body(hwy::TargetName(target));
  }
}

}  // namespace sigloom::testing
