#include <sigloom/fft.hpp>
#include <sigloom/geometry.hpp>
#include <sigloom/units.hpp>

#include "common/resample/interpolator.hpp"
#include "radon/exact/grid.hpp"
#include "radon/exact/one_slope.hpp"
#include "radon/ops.hpp"
#include "radon/scan/geometry.hpp"
#include "radon/scans.hpp"

namespace sigloom::radon {
namespace {

/// Zeros around the image, as far as the interpolation reaches and a little more.
constexpr Index margin = 6;

struct Projector {
  std::vector<double> degrees;
  double center;
  resample::Model model;
  bool sinc;  // in place of the model
};

/// A line through the padded image, at `origin + step * direction` for whole steps.
struct Ray {
  std::array<double, 2> origin;
  std::array<double, 2> direction;
};

template <class Real>
double integrate(const resample::Interpolator<Real>& image, const Box& box, const Ray& ray,
                 resample::Points& points) {
  double first = -1e9;
  double last = 1e9;
  for (size_t axis = 0; axis < 2; ++axis) {
    const double slope = ray.direction[axis] == 0 ? 1e-30 : ray.direction[axis];
    const double enters = (margin / 2.0 - ray.origin[axis]) / slope;
    const double leaves = enters + static_cast<double>(box.shape[axis] - 1 - margin) / slope;
    first = std::max(first, std::ceil(std::min(enters, leaves)));
    last = std::min(last, std::floor(std::max(enters, leaves)));
  }
  if (first > last) return 0;
  std::array<Real, resample::max_points> values;
  double sum = 0;
  const auto count = static_cast<Index>(last - first) + 1;
  for (Index done = 0; done < count; done += resample::max_points) {
    points.count = std::min(resample::max_points, count - done);
    for (size_t axis = 0; axis < 2; ++axis) {
      const double slope = ray.direction[axis];
      const double start = ray.origin[axis] + (first + static_cast<double>(done)) * slope;
      for (int i = 0; i < points.count; ++i) points.coordinates[axis][i] = start + i * slope;
    }
    image(points, values.data());
    for (Index i = 0; i < points.count; ++i) sum += values[i];
  }
  return sum;
}

/// `padded` is the image with its margin.
template <class Real>
void project(const Host& host, const Projector& projector, const View<const Real>& padded,
             const View<Real>& sinogram) {
  const Array<Real> storage(resample::storage_count(projector.model, padded.box, type_of<Real>));
  const resample::Interpolator<Real> image(host, projector.model, padded, storage.data);
  const double middle_y = std::floor(static_cast<double>(padded.size('y')) / 2);
  const double middle_x = std::floor(static_cast<double>(padded.size('x')) / 2);
  host.parallel_for(std::ssize(projector.degrees), [&](Index angle) {
    const double cosine = std::cos(projector.degrees[angle] * degree);
    const double sine = std::sin(projector.degrees[angle] * degree);
    resample::Points points;
    for (Index column = 0; column < sinogram.size('x'); ++column) {
      const double t = static_cast<double>(column) - projector.center;
      const Ray ray{{middle_y - t * sine, middle_x + t * cosine}, {cosine, sine}};
      sinogram(angle, column) = static_cast<Real>(integrate(image, padded.box, ray, points));
    }
  });
}

/// Shears the image until the rays run along an axis, sums, and stretches the sums onto the
/// detector.
template <class Real>
void project_by_sinc(const Host& host, const Projector& projector, const View<const Real>& padded,
                     const View<Real>& sinogram) {
  Index period = 2 * std::max(padded.size('y'), padded.size('x')) + 1;
  while (fast_fft_length(period) != period) period += 2;
  const SlopeSums down(host, padded, period);
  const SlopeSums across(host, padded.arrange("xy"), period);
  host.parallel_for(std::ssize(projector.degrees), [&](Index angle) {
    const double cosine = std::cos(projector.degrees[angle] * degree);
    const double sine = std::sin(projector.degrees[angle] * degree);
    const bool steep = std::abs(cosine) >= std::abs(sine);
    const double step = steep ? 1 / cosine : -1 / sine;
    std::vector<double> sums(sinogram.size('x'));
    (steep ? down : across)(std::array{steep ? sine / cosine : cosine / sine}, step,
                            projector.center, sums);
    for (Index x = 0; x < std::ssize(sums); ++x) {
      sinogram(angle, x) = static_cast<Real>(std::abs(step) * sums[x]);
    }
  });
}

void describe_scan(Plan& plan, const std::vector<double>& degrees, Index width) {
  const Box& source = plan.input().planes[0].box;
  Dataset& scan = plan.output() = plan.input();
  Plane& plane = scan.planes[0].forget_units();
  plane.type = plan.real_type(plane.type);
  plane.box = source.rank == 2 ? Box("yx", {std::ssize(degrees), width})
                               : Box("zyx", {std::ssize(degrees), source.size('z'), width});
  forget_grid(scan.metadata, "zy");
  for (const std::string key : {"spacing.", "unit."}) {
    const Value* value = plan.input().metadata.find(key + "z");
    if (value != nullptr && source.rank == 3) scan.metadata.set(key + "y", *value);
  }
  scan.metadata.set("radon.angles", degrees);
}

void plan_project(Plan& plan) {
  const Box& source = plan.input().planes.at(0).box;
  if (plan.input().planes.size() != 1 || (source.names() != "yx" && source.names() != "zyx") ||
      source.count() == 0) {
    fail("the op takes one grey image (yx) or volume (zyx), but the data is ", source.describe());
  }
  const Index width = plan.integer("size", std::max(source.size('y'), source.size('x')));
  Projector projector{given_angles(plan),
                      plan.number("center", std::floor(static_cast<double>(width) / 2)),
                      {resample::lagrange(static_cast<int>(plan.integer("order", 1)) + 1),
                       {},
                       {Border::edge, Border::edge}},
                      plan.is("order", "sinc")};
  require_on_detector(projector.center, width);
  const Values& metadata = plan.input().metadata;
  const double across = metadata.get(meta::spacing('x'), 1);
  const double down = in_unit(metadata.get(meta::spacing('y'), across), unit_of(metadata, 'y'),
                              unit_of(metadata, 'x'));
  if (std::abs(down - across) > 1e-3 * across) {
    plan.host().warn("the pixels are not square, but are projected as if they were; resize first");
  }
  if (projector.degrees.empty()) {
    for (int angle = 0; angle < 180; ++angle) projector.degrees.push_back(angle);
  }
  describe_scan(plan, projector.degrees, width);

  // A volume's slices become the detector's rows.
  const bool solid = source.rank == 3;
  Task& task = plan.task().write(0, 0).working_memory(projector.sinc ? 9 : 1.5);
  task.domain(solid ? Box("y", {source.size('z')}) : Box());
  const auto with_margin = [source](const Box&, Box& region) {
    for (const char axis : {'y', 'x'}) region.set(axis, -margin, source.size(axis) + 2 * margin);
  };
  task.read(0, 0, plan.output().planes[0].type)
      .follow('z', 'y')
      .mapped("yx", with_margin)
      .border(Border::constant);
  task.run_real([projector = std::move(projector), solid]<class Real>(const Tile& tile) {
    const auto project_slice = [&](const Box& position, const View<const Real>& padded) {
      const View<Real> scan = tile.output<Real>();
      (projector.sinc ? project_by_sinc<Real>
                      : project<Real>)(tile.host(), projector, renamed(padded, "yx"),
                                       solid ? scan.slice('y', position.begin('z')) : scan);
    };
    for_each_slice_at("yx", project_slice, tile.input<Real>());
  });
}

}  // namespace

Op project_op() {
  return {
      .name = "radon.project",
      .help =
          "Parallel-beam projections of an image or a volume\n"
          "An image gives a sinogram (angle, column), and a volume, turned about z, a scan "
          "(angle, row, column).",
      .example = "generate pattern=phantom size=[64,64] radon.project angles=0:180:2",
      .inputs = {Port("image", "An image or a volume", "array"), angles_port()},
      .outputs = {scan_port()},
      .parameters =
          {angles_parameter("A list or a range; by default 0:180"),
           integer("size",
                   "The detector's columns; by default the longer side, which misses the corners")
               .range(1, 1 << 20),
           number("center", "The column of the axis of rotation; middle is floor(size / 2)")
               .initial("middle")
               .words("middle")
               .range(0, 1 << 20),
           integer(
               "order",
               "The degree of the interpolation along the rays, or sinc for the band-limited image")
               .words("sinc")
               .initial("1")
               .range(1, 5)},
      .plan = plan_project};
}

}  // namespace sigloom::radon
