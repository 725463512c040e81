#include "common/resample/field.hpp"

#include <memory>
#include <sigloom/geometry.hpp>

namespace sigloom::resample {
namespace {

/// Whether a field whose axes are named like the data's displaces it.
bool fits(const Box& field, const Box& data) {
  const std::string moved = inner_axes(data, field.size('c'));
  const auto matches = [&](char axis) {
    return data.has(axis) && field.size(axis) == data.size(axis);
  };
  return field.size('c') <= 3 && std::ssize(moved) == field.size('c') &&
         std::ranges::all_of(moved, [&](char axis) { return field.has(axis); }) &&
         std::ranges::all_of(inner_axes(field), matches);
}

/// The field with its axes named like the data's. A bare array does not name its components' axis.
Box named_field(const Dataset& dataset, const Box& data) {
  if (dataset.planes.size() != 1) refuse("field", "'field' must have one plane");
  const Box& field = dataset.planes[0].box;
  std::vector<std::string> guesses{std::string(field.names())};
  if (!field.has('c') && field.rank > 1) {
    const std::string grid = inner_axes(data, field.rank - 1);
    guesses = {"c" + grid, grid + "c"};
  } else if (field.rank == 1) {
    guesses = {inner_axes(data, 1)};
  }
  for (const std::string& names : guesses) {
    if (std::ssize(names) != field.rank || names.empty()) continue;
    const Box named(names, std::span<const Index>(field.shape, field.rank));
    if (fits(named, data)) return named;
  }
  refuse("field", "'field' is ", field.describe(), " and the data ", data.describe(),
         "; it needs the size of the data, and one component for each axis that moves");
}

struct Warp {
  std::string axes;
  std::string field_axes;
  std::array<Siting, 3> sitings;  // for z, y and x
  double sign = -1;
  Fill fill;
  WarpMethod color;
  WarpMethod alpha;
  Index color_channels = 0;

  Index storage_count(const Box& source, Type type) const {
    return std::max(color.storage_count(source, type), alpha.storage_count(source, type));
  }

  /// Linear interpolation of a component, whose axes are zyx, at a subsampled plane's sample.
  double at_siting(const View<const double>& component, const std::array<Index, 3>& index) const {
    std::array<Index, 3> step{};
    std::array<double, 3> fraction{};
    const double* corner = component.data;
    for (int i = 0; i < 3; ++i) {
      const double position =
          std::clamp(sitings[i].scale * static_cast<double>(index[i]) + sitings[i].offset, 0.0,
                     static_cast<double>(component.box.shape[i] - 1));
      fraction[i] = position - std::floor(position);
      step[i] = fraction[i] > 0 ? component.stride[i] : 0;
      corner += static_cast<Index>(position) * component.stride[i];
    }
    const auto row = [&](const double* p) { return p[0] + fraction[2] * (p[step[2]] - p[0]); };
    const auto slice = [&](const double* p) {
      return row(p) + fraction[1] * (row(p + step[1]) - row(p));
    };
    return slice(corner) + fraction[0] * (slice(corner + step[0]) - slice(corner));
  }

  Locate locate_in(const View<const double>& field) const {
    std::vector<View<const double>> components;
    components.reserve(field.size('c'));
    for (Index c = 0; c < field.size('c'); ++c) {
      components.push_back(as_spatial(field.slice('c', c)).arrange("zyx"));
    }
    const bool full = std::ranges::all_of(sitings, [](Siting s) { return s.scale == 1; });
    return [this, components, full](Index z, Index y, Index x, Points& points) {
      for (size_t c = 0; c < components.size(); ++c) {
        const size_t axis = 3 - components.size() + c;
        const double unit = sign / sitings[axis].scale;
        for (Index i = 0; i < points.count; ++i) {
          const std::array index{z, y, x + i};
          const double by = full ? components[c](z, y, x + i) : at_siting(components[c], index);
          points.coordinates[c][i] =
              static_cast<double>(index[axis]) + unit * std::clamp(by, -farthest, farthest);
        }
      }
    };
  }

  template <class Real>
  void operator()(const Tile& tile) const {
    const Box source = tile.input<Real>().arrange(axes).box;
    Real* const storage = tile.scratch<Real>(storage_count(source, type_of<Real>));
    const View<const double> field = renamed(tile.input<double>(1), field_axes);
    const auto warp = [&](const Box& at, const View<Real>& output, const View<const Real>& input) {
      const WarpMethod& method = at.begin('c') < color_channels ? color : alpha;
      const auto& make =
          std::get<const MakeEvaluate<Real>&>(std::tie(method.in_float, method.in_double));
      const Evaluate<Real> evaluate = make(tile.host(), input, storage);
      const std::optional<double> outside = fill.of_channel(at.begin('c'));
      const auto read = [&](const Points& points, Real* values) {
        evaluate(points, values);
        for (int axis = 0; axis < source.rank && outside; ++axis) {
          fill_points(points, axis, source.shape[axis], *outside, values);
        }
      };
      const Locate locate = locate_in(field.crop(Box(at).erase('c')).arrange("c" + axes));
      sample_grid<Real>(tile.host(), locate, read, output);
    };
    for_each_slice_at(axes, warp, tile.output<Real>(), tile.input<Real>());
  }
};

}  // namespace

WarpMethod warp_method(const Model& model) {
  const auto make = [model]<class Real>(const Host& host, const View<const Real>& source,
                                        Real* storage) -> Evaluate<Real> {
    const auto shared = std::make_shared<const Interpolator<Real>>(host, model, source, storage);
    return [shared](const Points& points, Real* values) { (*shared)(points, values); };
  };
  return {[model](const Box& box, Type type) { return storage_count(model, box, type); }, make,
          make};
}

Index field_rank(const Plan& plan) {
  return named_field(plan.input(1), plan.input().planes.at(0).box).size('c');
}

void plan_warp(Plan& plan, const WarpMethod& color, const WarpMethod& alpha) {
  const Box& data = plan.input().planes.at(0).box;
  const Box field = named_field(plan.input(1), data);
  const Mapping still(data, inner_axes(data, field.size('c')));
  each_mapped_plane(plan, still, [&](Task& task, size_t index, const Mapping& local) {
    const Plane& plane = plan.input().planes[index];
    Warp warp{still.axes,
              std::string(field.names()),
              {},
              plan.flag("inverse") ? 1.0 : -1.0,
              fill_of(plan, index),
              color,
              alpha,
              plan.input().color_channels(index)};
    for (size_t i = 0; i < still.rank(); ++i) {
      warp.sitings[3 - still.rank() + i] = siting(plane, still.axes[i]);
    }
    task.input().whole(still.axes);
    TaskInput& input = task.read(1, 0, Type::float64).require_finite(true);
    for (int i = 0; i < field.rank; ++i) {
      const char own = input.box().axes[i];
      if (field.axes[i] == 'c' || still.axes.find(field.axes[i]) != std::string::npos) {
        input.everywhere({&own, 1});
      } else {
        input.follow(own, field.axes[i]);
      }
    }
    const Type type = task.input().type();
    const Index stored = warp.storage_count(local.source_box(), type);
    task.working_memory(0, stored * size_of(type)).run_real(std::move(warp));
  });
}

}  // namespace sigloom::resample
