// sliding.denoise on a clip, following its motion.
#pragma once

#include <memory>
#include <sigloom/op.hpp>

#include "sliding/account.hpp"

namespace sigloom::sliding {

struct ClipRequest {
  std::string quality;
  bool decorrelated = false;
  std::vector<std::vector<double>> strengths;  // as `noise::Models`
  noise::Models models;                        // none if the noise is to be measured
};

/// Whether the planes of input 0 are the frames of one clip.
bool is_clip(const Plan& plan);
/// What the filter holds while it runs, with the slabs on their way in and out.
Index clip_memory(const Plan& plan, const ClipRequest& request);
void plan_clip(Plan& plan, const ClipRequest& request);

}  // namespace sigloom::sliding
