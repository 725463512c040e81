#include "core/fields.hpp"

#include <sigloom/geometry.hpp>

namespace sigloom::core {

void follow_fields(Plan& plan, char axis, Index first, Index step) {
  Values& metadata = plan.output().metadata;
  const std::optional<meta::FieldOrder> order = metadata.get(meta::field_order);
  if (!order) return;
  if (axis == 'y' && step % 2 == 0) {
    metadata.erase(meta::field_order);
    if (step == 0)
      plan.host().warn("the clip is interlaced, and its fields no longer alternate by rows");
    return;
  }
  if (axis == 'y' ? first % 2 != 0 : axis == 't' && step < 0)
    metadata.set(meta::field_order,
                 order == meta::FieldOrder::top ? meta::FieldOrder::bottom : meta::FieldOrder::top);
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
