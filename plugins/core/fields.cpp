#include "core/fields.hpp"

#include <sigloom/geometry.hpp>

namespace sigloom::core {

void follow_fields(Plan& plan, char axis, Index first, Index step) {
  constexpr const char* key = "video.field_order";
  Values& metadata = plan.output().metadata;
  if (!metadata.is(key, "top") && !metadata.is(key, "bottom")) return;
  if (axis == 'y' && step % 2 == 0) {
    metadata.erase(key);
    if (step == 0)
      plan.host().warn("the clip is interlaced, and its fields no longer alternate by rows");
    return;
  }
  if (axis == 'y' ? first % 2 != 0 : axis == 't' && step < 0)
    metadata.set(key, metadata.is(key, "top") ? "bottom" : "top");
  // Rows of subsampled chroma alternate between the fields too.
  const int chroma = plan.input().find("Cb");
  if (axis != 'y' || chroma < 0 || siting(plan.input().planes[chroma], 'y').scale != 2) return;
  if ((first / 2 - first) % 2 != 0) {
    plan.host().warn(
        "the clip is interlaced, and this gives each field the other's chroma; keep to multiples "
        "of "
        "4 rows");
  }
}

}  // namespace sigloom::core
