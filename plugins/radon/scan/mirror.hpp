// How well some lines match the mirror images of others, about every column.
#pragma once

#include <sigloom/host.hpp>

#include "radon/scan/profiles.hpp"

namespace sigloom::radon {

/// Each pair holds the slopes of two opposite projections, from each column to the next. They are
/// compared in a band of detail about `blur` columns wide, only where both are on the detector and
/// `usable` is 1. So a sample may be cut off, and the axis may lie near an edge.
///
/// Item s is for the axis at the column (s + 1) / 2. It is the correlation there, in deviations of
/// that of noise.
Profile mirror_significance(const Host& host, const std::vector<std::array<Profile, 2>>& pairs,
                            const Profile& usable, Index blur);

}  // namespace sigloom::radon
