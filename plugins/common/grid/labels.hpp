// Label data: each value names a region, so a value between two others means nothing.
#pragma once

#include <sigloom/plan.hpp>

namespace sigloom::grid {

/// NIfTI's intents 1002 and 1003 count where nothing else is said.
inline bool holds_labels(const Values& metadata) {
  const double intent = metadata.number("nifti.intent_code", 0);
  return metadata.get(meta::labels, intent == 1002 || intent == 1003);
}

/// For an op that takes its input for measurements.
inline void warn_of_filtered_labels(const Plan& plan) {
  if (!plan.has_input(0) || !holds_labels(plan.input().metadata)) return;
  plan.host().warn("the data holds labels, and filtering them makes labels that were not there");
}

}  // namespace sigloom::grid
