// The ops that read the spline at points that are not on a grid. They hold a whole frame or volume.
#include <sigloom/axes.hpp>

#include "common/resample/field.hpp"
#include "spline/kernel.hpp"
#include "spline/ops.hpp"
#include "spline/shear.hpp"

namespace sigloom::spline {
namespace {

using namespace resample;

void plan_direct(Task& task, const Mapping& mapping, const Model& model, const Fill& fill) {
  const Type type = task.input().type();
  const Index stored = storage_count(model, mapping.source_box(), type);
  task.input().whole(mapping.axes);
  task.working_memory(0, stored * size_of(type));
  task.run_real([=, locate = locate_by(mapping)]<class Real>(const Tile& tile) {
    Real* const storage = tile.scratch<Real>(stored);
    const auto map = [&](const View<Real>& output, const View<const Real>& input) {
      const Interpolator<Real> interpolator(tile.host(), model, input, storage);
      sample_grid<Real>(tile.host(), locate, std::cref(interpolator), output);
    };
    for_each_slice(mapping.axes, map, tile.output<Real>(), tile.input<Real>());
    fill_outside(mapping, fill, tile.output<Real>());
  });
}

void plan_shears(Task& task, const Mapping& mapping, const Model& model, const Fill& fill) {
  const ThreeShears shears(mapping, model.borders[0] == Border::periodic && fill.values.empty());
  task.input().whole(mapping.axes);
  task.working_memory(0, shears.storage_count() * size_of(task.input().type()));
  task.run_real([=]<class Real>(const Tile& tile) {
    Real* const storage = tile.scratch<Real>(shears.storage_count());
    const ShearPass<Real> pass = [&](const Shear& shear, const auto& from, const auto& to) {
      shear_lines(tile.host(), model, shear, from, to);
    };
    const auto turn = [&](const View<Real>& output, const View<const Real>& input) {
      shears(pass, input, output, storage);
    };
    for_each_slice(mapping.axes, turn, tile.output<Real>(), tile.input<Real>());
    fill_outside(mapping, fill, tile.output<Real>());
  });
}

void plan_mapping(Plan& plan, const Mapping& mapping) {
  const Model model = model_of(plan);
  each_mapped_plane(plan, mapping, [&](Task& task, size_t plane, const Mapping& local) {
    const bool shears = plan.is("method", "shears") && !local.hits_samples();
    (shears ? plan_shears : plan_direct)(task, local, model_for(local, model),
                                         fill_of(plan, plane));
  });
}

/// The parameter `matrix`: new = linear old + translation.
struct Motion {
  size_t rank = 0;
  Matrix linear = identity_matrix;
  Matrix undone = identity_matrix;
  Vector translation{};

  explicit Motion(const Values& parameters) {
    const std::vector<double>& entries = parameters.numbers("matrix");
    const size_t count = entries.size();
    rank = count == 4 || count == 6 ? 2 : count == 9 || count == 12 ? 3 : 0;
    if (rank == 0)
      refuse("matrix", "'matrix' must be 2x2, 2x3, 3x3 or 3x4, but has ", count, " numbers");
    const size_t columns = count / rank;
    for (size_t row = 0; row < rank; ++row) {
      std::copy_n(&entries[row * columns], rank, linear[row].begin());
      if (columns > rank) translation[row] = entries[row * columns + rank];
    }
    const std::optional<Matrix> inverted = inverse(linear);
    if (!inverted)
      refuse("matrix", "'matrix' is singular: it flattens the data, so it cannot be undone");
    undone = *inverted;
  }
};

void plan_affine(Plan& plan) {
  const Motion motion(plan);
  const Box& box = plan.input().planes.at(0).box;
  Mapping mapping(box, moved_axes(plan, "axes", box, motion.rank));
  if (mapping.rank() != motion.rank) {
    refuse("matrix", "'matrix' moves ", motion.rank, " axes, but there are ", mapping.axes,
           "; for a plane, give 2x2 or 2x3 numbers");
  }
  check_axis_order(plan, "axes", mapping.axes);
  Vector center = middle(mapping.source_size);
  if (!plan.is("center", "middle"))
    center = plan.has("center") ? vector_of(plan, "center", motion.rank) : Vector{};
  Vector moved = center;
  for (size_t i = 0; i < motion.rank; ++i) moved[i] += motion.translation[i];
  const bool backwards = plan.flag("inverse");
  mapping.matrix = backwards ? motion.linear : motion.undone;
  mapping.pin(backwards ? center : moved, backwards ? moved : center);
  if (plan.is("canvas", "fit")) mapping.fit_canvas();
  if (plan.has("size")) {
    const Vector size = vector_of(plan, "size", motion.rank);
    for (size_t i = 0; i < motion.rank; ++i) mapping.size[i] = static_cast<Index>(size[i]);
  }
  plan_mapping(plan, mapping);
}

void check_affine(const Values& parameters) {
  check_kernel(parameters);
  static_cast<void>(Motion(parameters));
  if (parameters.has("size") && parameters.is("canvas", "fit")) {
    refuse("size", "'size' and canvas=fit both set the size; give one");
  }
}

}  // namespace

Op rotate_op() {
  return {.name = "spline.rotate",
          .help = "Rotate an image, each frame of a clip, or a volume in one plane",
          .example = "generate size=[48,64] spline.rotate angle=24 canvas=fit border=constant",
          .parameters = join({rotation_parameters(),
                              {choice("method", "direct shears",
                                      "Read the spline at each point, or shift lines three times, "
                                      "which is less accurate")
                                   .initial("direct")},
                              model_parameters()}),
          .check = check_kernel,
          .plan = [](Plan& plan) { plan_mapping(plan, rotation_of(plan)); }};
}

Op affine_op() {
  return {
      .name = "spline.affine",
      .help =
          "Apply an affine map to an image or a volume\n"
          "The sample at p moves to A (p - center) + t + center. Nothing is filtered out, so "
          "use spline.resize first for a map that shrinks much.",
      .example = "generate size=[48,64] spline.affine matrix=[[1,0.2,0],[0,1.1,-3]]",
      .parameters = join(
          {{number("matrix", "The rows of A or of [A t], for the coordinates (y, x) or (z, y, x)")
                .list()
                .range(-farthest, farthest)
                .required(),
            flag("inverse", "The matrix leads from the output to the input instead"),
            number("center", "The origin of the map; the first sample if not given")
                .list()
                .words("middle")
                .range(-farthest, farthest),
            canvas_parameter,
            integer("size", "The lengths of the output").list().range(1, farthest),
            axis_list("axes", "The axes that move; the innermost ones if not given")},
           model_parameters()}),
      .check = check_affine,
      .plan = plan_affine};
}

Op warp_op() {
  return {.name = "spline.warp",
          .help =
              "Move each sample by a displacement field\n"
              "output(p) = input(p - field(p)), in samples. A field without t serves every frame.",
          .example =
              "generate id=photo size=[48,64] spline.gradient multiply id=flow by=0.05 "
              "spline.warp from=[photo,flow]",
          .inputs = {image_port, field_port},
          .parameters = join({{field_inverse_parameter}, model_parameters()}),
          .check = check_kernel,
          .plan = [](Plan& plan) {
            const WarpMethod method = warp_method(model_of(plan));
            plan_warp(plan, method, method);
          }};
}

}  // namespace sigloom::spline
