// The description of what travels on a port. The metadata keys are listed in docs/data.md.
#pragma once

#include <sigloom/abi.h>

#include <sigloom/box.hpp>
#include <sigloom/metadata.hpp>
#include <sigloom/values.hpp>
#include <string>
#include <utility>
#include <vector>

namespace sigloom {

struct Plane {
  std::string name = "data";
  Box box;
  Type type = Type::float32;
  /// The file's sample type while values are in its units; `write` rounds back to it.
  Type source_type = Type::none;
  /// The significant bits of `source_type` (10-bit video); 0 for all of them.
  int source_bits = 0;
  Values metadata;

  /// A plane as a reader describes it: in its own units.
  static Plane stored(std::string name, const Box& box, Type type, int bits = 0) {
    return {std::move(name), box, type, type, bits, {}};
  }
  Index byte_count() const { return box.count() * size_of(type); }
  /// Marks the values as no longer in the source's units, so that they are written as they are.
  Plane& forget_units() {
    source_type = Type::none;
    source_bits = 0;
    metadata.erase(meta::range);
    return *this;
  }
  /// The lowest and highest value of the source's integer type, or [0, 1] without one.
  std::pair<double, double> source_range() const {
    if (!is_integer(source_type)) return {0, 1};
    const int bits = source_bits > 0 ? source_bits : static_cast<int>(8 * size_of(source_type));
    const double levels = std::ldexp(1.0, bits);
    const double lowest = is_unsigned(source_type) ? 0 : -levels / 2;
    return {lowest, lowest + levels - 1};
  }
  bool operator==(const Plane&) const = default;
};

struct Dataset {
  /// "array"; "table", whose planes are columns along one axis; or a family's own kind.
  std::string kind = "array";
  std::vector<Plane> planes;
  Values metadata;

  Dataset() = default;
  Dataset(const Box& box, Type type) { add("data", box, type); }
  explicit Dataset(const sigloom_dataset& raw) : kind(raw.kind), metadata(raw.metadata) {
    for (size_t i = 0; i < raw.plane_count; ++i) {
      const sigloom_plane plane = detail::current(*raw.planes[i]);
      planes.push_back({plane.name, plane.box, static_cast<Type>(plane.type),
                        static_cast<Type>(plane.source_type), plane.source_bits,
                        Values(plane.metadata)});
    }
  }

  /// A table of float64 columns. `add` a column of `Type::bytes` for text. A table with a row for
  /// each frame takes the axis `t`, and then streams with the clip.
  static Dataset table(const std::vector<std::string>& columns, Index rows, char axis = 'x') {
    Dataset result;
    result.kind = "table";
    for (const std::string& name : columns)
      result.add(name, Box({&axis, 1}, {rows}), Type::float64);
    return result;
  }
  /// One byte string of any length, such as a document.
  static Dataset document(std::string kind) {
    Dataset result(Box(), Type::bytes);
    result.kind = std::move(kind);
    return result;
  }

  Plane& add(std::string name, const Box& box, Type type) {
    return planes.emplace_back(Plane{std::move(name), box, type, Type::none, 0, {}});
  }
  /// The index of the plane called `name`, or -1.
  int find(std::string_view name) const {
    for (size_t i = 0; i < planes.size(); ++i) {
      if (planes[i].name == name) return static_cast<int>(i);
    }
    return -1;
  }
  Dataset& forget_units() {
    for (Plane& plane : planes) plane.forget_units();
    return *this;
  }

  /// Whether all planes share their outermost axis and its length, so that slabs can be cut.
  bool sliceable() const {
    return !planes.empty() && std::all_of(planes.begin(), planes.end(), [this](const Plane& plane) {
      const Box& first = planes[0].box;
      return plane.box.rank > 0 && plane.box.axes[0] == first.axes[0] &&
             plane.box.shape[0] == first.shape[0];
    });
  }
  Index slice_count() const { return sliceable() ? planes[0].box.shape[0] : 1; }

  /// How many leading channels of `plane` are not alpha: 0 for an alpha plane.
  Index color_channels(size_t plane) const {
    const Box& box = planes.at(plane).box;
    if (planes[plane].name == "alpha") return 0;
    return box.size('c') - (box.size('c') > 1 && metadata.get(meta::color_alpha, false) ? 1 : 0);
  }
  bool operator==(const Dataset&) const = default;
};

/// The C form of a dataset, which borrows from it.
class RawDataset {
 public:
  explicit RawDataset(const Dataset& dataset) {
    values_.reserve(dataset.planes.size() + 1);
    planes_.reserve(dataset.planes.size());
    for (const Plane& plane : dataset.planes) {
      planes_.push_back({sizeof(sigloom_plane), plane.name.c_str(), plane.box,
                         static_cast<std::int32_t>(plane.type),
                         static_cast<std::int32_t>(plane.source_type), plane.source_bits,
                         keep(plane.metadata)});
      pointers_.push_back(&planes_.back());
    }
    raw_ = {sizeof(sigloom_dataset), dataset.kind.c_str(), pointers_.data(), pointers_.size(),
            keep(dataset.metadata)};
  }
  RawDataset(const RawDataset&) = delete;
  RawDataset& operator=(const RawDataset&) = delete;

  const sigloom_dataset* get() const { return &raw_; }

 private:
  sigloom_values keep(const Values& values) {
    values_.push_back(values.raw());
    return {values_.back().data(), values_.back().size()};
  }

  std::vector<std::vector<sigloom_value>> values_;
  std::vector<sigloom_plane> planes_;
  std::vector<const sigloom_plane*> pointers_;
  sigloom_dataset raw_{};
};

}  // namespace sigloom
