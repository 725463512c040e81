#include "holo/frames.hpp"
#include "holo/ops.hpp"
#include "holo/optics.hpp"
#include "holo/waves/point_spread.hpp"

namespace sigloom::holo {
namespace {

/// Row i lies at `step` times position i of the grid.
void write_curve(Plan& plan, const chirp::Grid& positions, Phase step, const Curve& curve) {
  std::vector<Column> columns{{"position", {}}, {"magnitude", {}}, {"real", {}}, {"imaginary", {}}};
  for (Index i = 0; i < positions.count; ++i) {
    columns[0].values.push_back(static_cast<double>(positions[i] * step));
    columns[1].values.push_back(std::abs(curve[i]));
    columns[2].values.push_back(curve[i].real());
    columns[3].values.push_back(curve[i].imag());
  }
  write_table(plan, 0, std::move(columns));
}

/// In rows from `peak` to the first minimum on its right, or on its left near the end.
double first_minimum(const Curve& curve, Index peak) {
  const Index direction = 2 * peak < curve.count() + 2 ? 1 : -1;
  const auto power = [&](Index offset) {
    return std::norm(
        curve[border_index(peak + direction * offset, curve.count(), Border::periodic)]);
  };
  Index offset = 1;
  while (offset < curve.count() && power(offset + 1) < power(offset)) ++offset;
  const double bend = power(offset - 1) - 2 * power(offset) + power(offset + 1);
  return static_cast<double>(offset) +
         (bend > 0 ? (power(offset - 1) - power(offset + 1)) / (2 * bend) : 0);
}

PointSource read_source(const Plan& plan, char name) {
  PointSource source{.method = Method::fourier,
                     .axis = {.inputs = static_cast<Index>(along(plan, "size", name, 0)),
                              .pitch = along(plan, "pitch", name, 0)},
                     .wavelength = plan.number("wavelength") / plan.number("index"),
                     .distance = plan.number("distance"),
                     .defocus = plan.number("defocus"),
                     .position = along(plan, "position", name, 0),
                     .fill_factor = plan.number("fill_factor")};
  AxisSetup& axis = source.axis;
  // Both axes are reconstructed by one method.
  const AxisSetup across{.inputs = static_cast<Index>(along(plan, "size", 'x', 0)),
                         .pitch = along(plan, "pitch", 'x', 0)};
  const bool near = focus(across, source.wavelength, source.distance) < 1;
  if (plan.is("method", "fraunhofer")) source.method = Method::fraunhofer;
  if (plan.is("method", "convolution") || (plan.is("method", "auto") && near)) {
    source.method = Method::convolution;
  }
  const Phase spacing =
      source.method == Method::convolution
          ? axis.pitch
          : natural_spacing(axis, source.wavelength, source.distance + source.defocus);
  axis.spacing = spacing / plan.integer("oversampling");
  axis.outputs = axis.inputs * plan.integer("oversampling");
  return source;
}

/// The row of the curve that is nearest to the source.
Index row_of_source(const PointSource& source) {
  const AxisSetup& axis = source.axis;
  const Phase row =
      std::round(source.position / axis.spacing) - chirp::centered(axis.outputs).first;
  return static_cast<Index>(std::clamp<Phase>(row, 0, axis.outputs - 1));
}

/// The paraxial kernels and the pixels are products along y and x, and so is the picture.
void write_picture(Plan& plan) {
  Dataset& picture = plan.output(1);
  Values metadata;
  std::array<std::vector<std::complex<double>>, 2> factors;
  for (const char name : {'y', 'x'}) {
    const PointSource source = read_source(plan, name);
    const Curve curve = point_spread(plan.host(), source);
    const Index count =
        std::min(plan.integer("extent") * plan.integer("oversampling"), curve.count());
    const Index first =
        std::clamp<Index>(row_of_source(source) - count / 2, 0, curve.count() - count);
    factors[name == 'y' ? 0 : 1].assign(curve.data + first, curve.data + first + count);
    set_spacing(metadata, name, source.axis.spacing);
  }
  picture = Dataset(Box("yx", {std::ssize(factors[0]), std::ssize(factors[1])}), Type::complex128);
  picture.metadata = std::move(metadata);
  plan.task().write(1, 0).run([factors](const Tile& tile) {
    const auto part = tile.output<std::complex<double>>();
    for (Index y = 0; y < part.size('y'); ++y) {
      for (Index x = 0; x < part.size('x'); ++x) {
        part(y, x) = factors[0][part.begin('y') + y] * factors[1][part.begin('x') + x];
      }
    }
  });
}

void plan_setup(Plan& plan) {
  if (plan.wants(1)) write_picture(plan);
  const PointSource source = read_source(plan, 'x');
  const AxisSetup& axis = source.axis;
  const Curve curve = point_spread(plan.host(), source);
  write_curve(plan, chirp::centered(axis.outputs), axis.spacing, curve);

  const Host& host = plan.host();
  const Phase diffraction = natural_spacing(axis, source.wavelength, source.distance);
  const Phase finest = source.method == Method::convolution ? axis.pitch : 0;
  const auto power = [](const std::complex<double>& value) { return std::norm(value); };
  // Aliased copies of the source can be as bright as the source itself.
  Index peak = row_of_source(source);
  for (const Index direction : {-1, 1}) {
    while (peak + direction >= 0 && peak + direction < axis.outputs &&
           power(curve[peak + direction]) > power(curve[peak])) {
      peak += direction;
    }
  }
  host.report("method", method_names[static_cast<size_t>(source.method)]);
  host.report("mu_squared", focus(axis, source.wavelength, source.distance));
  host.report("resolution", std::max(diffraction, finest), "m");
  host.report("field_of_view", axis.outputs * axis.spacing, "m");
  host.report("peak", std::abs(curve[peak]));
  host.report("first_zero", first_minimum(curve, peak) * axis.spacing, "m");
}

void plan_psf(Plan& plan) {
  const Index length = plan.integers("size").back();
  const Index oversampling = plan.integer("oversampling");
  plan.host().reserve(160 * std::ranges::max(plan.integers("size")) * oversampling);
  if (plan.is("kind", "setup")) return plan_setup(plan);

  const double q = plan.number("curvature");
  const bool centered = plan.is("kind", "centered");
  const chirp::Grid positions =
      centered ? chirp::centered(length * oversampling) : chirp::Grid{length * oversampling, 0};
  const Phase step = Phase{1} / oversampling;
  if (!plan.is("kind", "chirp")) {
    return write_curve(plan, positions, step,
                       frincd(plan.host(), length, q, centered, positions, oversampling));
  }
  const Curve curve(positions.count);
  for (Index i = 0; i < positions.count; ++i) {
    curve[i] = frincd_chirp(length, q, static_cast<double>(positions[i] * step));
  }
  write_curve(plan, positions, step, curve);
}

void check_psf(const Values& parameters) {
  check_optics(parameters);
  along(parameters, "position", 'x', 0);
  const std::string& kind = parameters.text("kind");
  if (kind != "setup") {
    if (!parameters.has("curvature"))
      refuse("curvature", "kind=", kind, " needs 'curvature', as in curvature=0.5");
    if (kind == "chirp" && parameters.number("curvature") < 1e-12) {
      refuse("curvature", "kind=chirp needs a 'curvature' above 0; use kind=frincd");
    }
    for (const char* name : {"wavelength", "pitch", "distance"}) {
      if (parameters.has(name)) refuse(name, "'", name, "' belongs to kind=setup; leave it out");
    }
    return;
  }
  if (parameters.has("curvature")) {
    refuse("curvature", "kind=setup takes 'defocus', not 'curvature'; or add kind=frincd");
  }
  for (const char* name : {"wavelength", "pitch", "distance"}) {
    if (!parameters.has(name)) refuse(name, "kind=setup needs '", name, "'");
  }
  if (parameters.number("distance") + parameters.number("defocus") < 1e-15) {
    refuse("defocus", "'defocus' would put the picture at or behind the sensor; raise it");
  }
}

}  // namespace

Op psf_op() {
  return {.name = "holo.psf",
          .help =
              "The point spread function and resolving power of a set-up, or the frincd function\n"
              "A table along x, with positions in metres (for frincd, in samples). It reports "
              "mu^2, the resolution wavelength distance / (N pitch), and the measured first zero.",
          .example = "holo.psf wavelength=632.8nm pitch=6.8um distance=0.5m size=256",
          .inputs = {},
          .outputs = {Port("curve", "position, magnitude, real and imaginary", "table"),
                      Port("picture", "For kind=setup: the complex function in two dimensions",
                           "array")},
          .parameters =
              {choice("kind", "setup frincd centered chirp",
                      "A reconstructed point; frincd; its centred form; or its chirp approximation")
                   .initial("setup"),
               integer("size", "N, the sensor's pixels along the axis, or [y, x]")
                   .list()
                   .required()
                   .range(2, 1 << 20),
               length("wavelength", "In vacuum").at_least(1e-15),
               length("pitch", "The pixel pitch, or [y, x]").list().at_least(1e-15),
               length("distance", "From the sensor to the point").range(1e-15, 1e9),
               number("index", "The refractive index of the medium").initial("1").range(0.01, 100),
               choice("method", "auto fraunhofer fourier convolution",
                      "The reconstruction; auto goes by mu^2")
                   .initial("auto"),
               length("defocus", "How much farther away the reconstruction is made")
                   .initial("0")
                   .range(-1e9, 1e9),
               length("position", "Of the point, from the optical axis, or [y, x]")
                   .list()
                   .initial("0")
                   .range(-1e6, 1e6),
               fill_factor_parameter("The share of a pixel's width over which it collects light"),
               number("curvature",
                      "q of frincd: 1 / mu^2 at the true distance less that at the one used")
                   .range(-1e6, 1e6),
               integer("oversampling", "Rows for each sample of the reconstruction")
                   .initial("16")
                   .range(1, 256),
               integer("extent",
                       "The samples of the reconstruction around the point that `picture` covers")
                   .initial("32")
                   .range(1, 1 << 20)},
          .check = check_psf,
          .plan = plan_psf};
}

}  // namespace sigloom::holo
