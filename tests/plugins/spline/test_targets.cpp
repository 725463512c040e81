// The vector kernels, on every instruction set, against plain sums.
#include <random>
#include <set>

#include "spline/basis.hpp"
#include "spline/shear.hpp"
#include "spline/stages.hpp"
#include "support/catch.hpp"
#include "support/testing.hpp"

using namespace sigloom;
using namespace sigloom::resample;

namespace {

template <class Real>
Array<Real> random_image() {
  Array<Real> image(Box("yx", {37, 45}));
  std::mt19937 engine(1);
  for (Real& value : image.samples()) value = std::uniform_real_distribution<Real>(-1, 1)(engine);
  return image;
}

template <class Real>
double plain_sum(const spline::Basis& basis, const View<Real>& image, double y, double x) {
  double sum = 0;
  for (Index row = std::lround(y) - 4; row <= std::lround(y) + 4; ++row) {
    const double weight = basis(y - static_cast<double>(row));
    for (Index column = std::lround(x) - 4; column <= std::lround(x) + 4; ++column) {
      sum += weight * basis(x - static_cast<double>(column)) *
             image(border_index(row, image.size('y'), Border::mirror),
                   border_index(column, image.size('x'), Border::mirror));
    }
  }
  return sum;
}

template <class Real, class Expected>
double largest_error(const View<Real>& result, const Expected& expected) {
  double largest = 0;
  for (int y = 0; y < result.size('y'); y += 3) {
    for (int x = 0; x < result.size('x'); x += 2) {
      largest = std::max(largest, std::abs(result(y, x) - expected(y, x)));
    }
  }
  return largest;
}

}  // namespace

TEMPLATE_TEST_CASE("every instruction set computes the defining sums", "", float, double) {
  const spline::Basis basis{{{GENERATE(1, 3, 4, 5)}}};
  const double tolerance = sizeof(TestType) == 4 ? 1e-5 : 1e-12;
  const Host host = testing::host();
  const Array<TestType> image = random_image<TestType>();
  const Array<TestType> result(image.box);
  const Model smoothing{basis.farrow()};
  const Model interpolating{basis.farrow(), Recursion(basis.samples())};

  const auto read = [&](const Model& model, const Mapping& mapping) {
    const Array<TestType> storage(storage_count(model, image.box, type_of<TestType>));
    const Interpolator<TestType> interpolator(host, model, image, storage.data);
    sample_grid<TestType>(host, locate_by(mapping), std::cref(interpolator), result);
  };
  testing::for_each_vector_target([&](const char* target) {
    INFO(target);
    Mapping mapping(image.box, "yx");
    read(interpolating, mapping);
    CHECK(largest_error(result, [&](int y, int x) { return double{image(y, x)}; }) < tolerance);

    mapping.matrix[0][1] = 0.37;
    mapping.offset = {-5.2, 0.4};
    read(smoothing, mapping);
    CHECK(largest_error(result, [&](int y, int x) {
            return plain_sum(basis, image, y + 0.37 * x - 5.2, x + 0.4);
          }) < tolerance);

    spline::filter_axes<TestType>(host,
                                  {{'y', {37}, {spline::interpolation(smoothing, 0.7, 1)}},
                                   {'x', {45}, {spline::interpolation(smoothing, 1, -0.3)}}},
                                  image, result);
    CHECK(largest_error(result, [&](int y, int x) {
            return plain_sum(basis, image, 0.7 * y + 1, x - 0.3);
          }) < tolerance);

    spline::shear_lines<TestType>(host, interpolating, {'x', -1, 3}, image, result);
    CHECK(largest_error(result, [&](int y, int x) {
            return double{image(y, border_index(x + 3 - y, 45, Border::mirror))};
          }) < tolerance);
  });
}

TEST_CASE("the reach of a span is the hull of the samples that stand for it") {
  const Border border = GENERATE(Border::mirror, Border::symmetric, Border::periodic, Border::edge);
  const Index length = GENERATE(1, 2, 7);
  for (Index first = -30; first < 30; ++first) {
    std::set<Index> used;
    for (Index count = 1; count < 2 * length; ++count) {
      used.insert(border_index(first + count - 1, length, border));
      const Span reach = Extension{length, border}.reach({first, count});
      REQUIRE(reach.first == *used.begin());
      REQUIRE(reach.end() == *used.rbegin() + 1);
    }
  }
}
