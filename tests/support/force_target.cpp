// Preloaded by scripts/test-targets, this makes Highway use only the target SIGLOOM_TARGET names.
#include <hwy/targets.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {

[[gnu::constructor]] void force_target() {
  const char* const wanted = std::getenv("SIGLOOM_TARGET");
  if (wanted == nullptr) return;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    if (std::string_view(wanted) != hwy::TargetName(target)) continue;
    hwy::DisableTargets(~target);
    return;
  }
  for (const auto target : hwy::SupportedAndGeneratedTargets()) std::puts(hwy::TargetName(target));
  std::exit(3);
}

}  // namespace
