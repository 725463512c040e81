#include <memory>

#include "common/chirp/lines.hpp"
#include "common/resample/options.hpp"
#include "common/resample/shears.hpp"
#include "sinc/ops.hpp"
#include "sinc/spectral_rotation.hpp"

namespace sigloom::sinc {
namespace {

using namespace resample;

template <class Real>
void shear_lines(const Host& host, const SincModel& model, const Shear& shear,
                 const View<const Real>& input, const View<Real>& output) {
  const SincLine<Real> line(host, model, input.size(shear.axis));
  const Index count = output.size(shear.axis);
  chirp::map_lines(host, input, output, shear.axis, line.work_bytes(), [&](const auto& one) {
    line(one.input, shear.shift(one.position.begin(shear.across())), one.output, count,
         one.scratch);
  });
}

void plan_shears(const Plan& plan, Task& task, const Mapping& mapping, const Fill& fill) {
  const SincModel model = model_of(plan);
  const ThreeShears shears(mapping, model.basis == Basis::dft && fill.values.empty());
  task.working_memory(0, shears.storage_count() * size_of(task.input().type()) +
                             line_bytes(plan, mapping.size[0] + mapping.size[1]));
  task.run_real([=]<class Real>(const Tile& tile) {
    Real* const storage = tile.scratch<Real>(shears.storage_count());
    const ShearPass<Real> pass = [&](const Shear& shear, const auto& from, const auto& to) {
      // The lines of a widened picture are not periodic, whatever the source is.
      const bool widened = from.data == storage && !shears.wraps();
      shear_lines(tile.host(), widened ? SincModel{} : model, shear, from, to);
    };
    const auto turn = [&](const View<Real>& output, const View<const Real>& input) {
      shears(pass, input, output, storage);
    };
    for_each_slice(mapping.axes, turn, tile.output<Real>(), tile.input<Real>());
    fill_outside(mapping, fill, tile.output<Real>());
  });
}

template <class Real>
void plan_spectral(const Plan& plan, Task& task, const Mapping& mapping, const Fill& fill,
                   Index colors) {
  if (!is_similarity(mapping)) {
    refuse("method",
           "method=spectrum needs square samples; make them so with sinc.resize, or "
           "use method=shears");
  }
  const chirp::RotatedDftShape shape = rotation_shape(mapping, model_of(plan));
  task.working_memory(0, SpectralRotation<Real>::working_bytes(shape));
  plan.host().reserve(chirp::RotatedDft<Real>::table_bytes(shape));
  std::shared_ptr<const SpectralRotation<Real>> rotation;
  if (plan.running())
    rotation = std::make_shared<SpectralRotation<Real>>(plan.host(), mapping, model_of(plan));
  const SpectrumChange change{plan.number("sigma") * plan.number("threshold"),
                              plan.is("rule", "soft"), plan.number("power")};
  task.run([=](const Tile& tile) {
    const auto turn = [&](const Box& at, const View<Real>& output, const View<const Real>& input) {
      (*rotation)(tile.host(), at.begin('c') < colors ? change : SpectrumChange{}, input, output);
    };
    for_each_slice_at(mapping.axes, turn, tile.output<Real>(), tile.input<Real>());
    fill_outside(mapping, fill, tile.output<Real>());
  });
}

bool needs_spectrum(const Values& parameters) {
  return parameters.number("scale") != 1 || parameters.number("sigma") > 0 ||
         parameters.number("power") != 1;
}

void plan_rotate(Plan& plan) {
  const Mapping mapping = rotation_of(plan, plan.number("scale"));
  each_mapped_plane(plan, mapping, [&](Task& task, size_t plane, const Mapping& local) {
    task.input().whole(local.axes);
    const Fill fill = fill_of(plan, plane);
    if (!plan.is("method", "spectrum") && !needs_spectrum(plan))
      return plan_shears(plan, task, local, fill);
    with_precision(task.input().type(), [&]<class Real>() {
      plan_spectral<Real>(plan, task, local, fill, plan.input().color_channels(plane));
    });
  });
}

void check_rotate(const Values& parameters) {
  check_model(parameters);
  if (parameters.is("method", "shears") && needs_spectrum(parameters)) {
    refuse("method", "'scale', 'sigma' and 'power' need method=spectrum");
  }
}

}  // namespace

Op rotate_op() {
  return {
      .name = "sinc.rotate",
      .help =
          "Rotate by discrete sinc interpolation\n"
          "Through the spectrum, it can scale, denoise and sharpen in the same step.",
      .example = "generate size=[48,64] sinc.rotate angle=24 canvas=fit fill=0",
      .parameters = join(
          {rotation_parameters(),
           {choice("method", "auto shears spectrum",
                   "Three shears, or a rotated and scaled DFT; auto takes shears if they suffice")
                .initial("auto"),
            number("scale", "The magnification").initial("1").range(1e-6, 1e6),
            number("sigma", "The deviation of the noise to remove").initial("0").at_least(0),
            number("threshold", "Terms below this many 'sigma' are removed")
                .initial("2")
                .at_least(0),
            choice("rule", "rejective hard soft",
                   "rejective, or hard, drops the terms below the threshold; soft also takes it "
                   "off the others")
                .initial("rejective"),
            number("power", "Raises the spectrum's magnitudes to this; below 1 it sharpens")
                .initial("1")
                .range(0, 2),
            basis_parameter, nyquist_parameter, fill_parameter}}),
      .check = check_rotate,
      .plan = plan_rotate};
}

}  // namespace sigloom::sinc
