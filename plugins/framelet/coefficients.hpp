// Frame coefficients as a dataset: a plane for each subband, with the metadata that inverts them.
#pragma once

#include <sigloom/op.hpp>

#include "framelet/expansion.hpp"

namespace sigloom::framelet {

/// A plane of the signal and its subbands, which are the planes from `first` on.
struct Group {
  Plane signal;
  Layout layout;
  std::vector<Subband> bands;
  size_t first = 0;
};

/// Adds the subbands of a plane to `coefficients`, by the parameters of framelet.forward.
Group add_group(const Plan& plan, const Plane& signal, Dataset& coefficients);

/// The groups of a dataset that framelet.forward has made. Refuses any other.
std::vector<Group> groups_of(const Dataset& coefficients);

/// The bytes that a task of this group allocates, if it holds `copies` more of the signal.
Index working_bytes(const Plan& plan, const Group& group, Index copies);

/// The part of a subband's plane at `position`, placed where the band lies in its level.
template <class T>
View<T> band_at(const View<T>& plane, const Box& position, const Subband& band) {
  View<T> part = plane.crop(position).arrange(band.box.names());
  part.box = band.box;
  return part;
}

}  // namespace sigloom::framelet
