#include <catch2/catch.hpp>
#include <random>
#include <sigloom/array.hpp>

#include "run/call.hpp"
#include "sliding/central.hpp"
#include "sliding/grouping_kernels.hpp"
#include "sliding/overlap_add.hpp"
#include "support/testing.hpp"

using namespace sigloom;

namespace {

/// Both passes, each checked elsewhere against its definition on the machine's best target.
template <class Real>
std::vector<Real> filtered(const sliding::Triple& window) {
  const Box inner("zyx", {3, 13, 21});
  Box outer = inner;
  for (int i = 0; i < 3; ++i)
    outer.set(inner.axes[i], 1 - window[i], inner.shape[i] + 2 * window[i] - 2);
  const Array<Real> noisy(outer);
  std::mt19937 random(1);
  for (Real& sample : noisy.samples()) sample = static_cast<Real>(random() % 100000) / 1000;
  framework::BufferPool pool;
  framework::Workspace workspace(pool);
  sliding::OverlapAdd<Real> filter({window}, {3, 13, 21}, true,
                                   Arena(&framework::host_table(), &workspace));
  const Array<Real> out(inner);
  filter.apply({sliding::Rule::rejective, 60.0001}, {noisy, {}, out});
  std::vector<Real> results(out.samples().begin(), out.samples().end());
  filter.apply({sliding::Rule::wiener, 20}, {noisy, noisy, out});
  results.insert(results.end(), out.samples().begin(), out.samples().end());
  for (const auto rule : {sliding::Rule::soft, sliding::Rule::softened}) {
    const sliding::Pass pass{.rule = rule, .sigma = 40, .power = 3};
    filter.apply(pass, {noisy, {}, out});
    results.insert(results.end(), out.samples().begin(), out.samples().end());
    const sliding::Window odd{.size = {1, 7, 3}, .method = sliding::Method::central};
    sliding::filter_central<Real>(odd, pass, {noisy, {}, out});
    results.insert(results.end(), out.samples().begin(), out.samples().end());
  }
  return results;
}

}  // namespace

TEMPLATE_TEST_CASE("every instruction set filters alike", "", float, double) {
  for (const sliding::Triple& window : {sliding::Triple{1, 8, 8}, {4, 4, 8}, {2, 5, 6}}) {
    const std::vector<double> expected = filtered<double>(window);
    testing::for_each_vector_target([&](const char* target) {
      const std::vector<TestType> results = filtered<TestType>(window);
      double error = 0;
      for (size_t i = 0; i < results.size(); ++i)
        error = std::max(error, std::abs(results[i] - expected[i]));
      CAPTURE(target, window);
      CHECK(error < (sizeof(TestType) == 4 ? 1e-3 : 1e-11));
    });
  }
}

TEMPLATE_TEST_CASE("every instruction set measures, lists and restores blocks", "", float, double) {
  using Real = TestType;
  constexpr Index pitch = 32;
  const Array<Real> picture(pitch * pitch);
  std::mt19937 random(1);
  for (Real& sample : picture.samples()) sample = static_cast<Real>(random() % 100);
  sliding::BlockMap<Real> identity{};
  for (Index i = 0; i < 8; ++i) identity.left[9 * i] = identity.right[9 * i] = 1;
  testing::for_each_vector_target([&](const char* target) {
    CAPTURE(target);
    const sliding::GroupKernels<Real>& kernels = sliding::group_kernels<Real>();
    const Array<Real> distances(5 * 16);
    kernels.measure({&picture[70], picture.data, pitch, 0, 1, 5, 11, distances.data, 16});
    std::vector<Index> near;
    for (Index i = 0; i < 55; ++i) {
      Real sum = 0;
      for (Index k = 0; k < 64; ++k) {
        const Index at = k / 8 * pitch + k % 8;
        const Real difference = picture[70 + at] - picture[i / 11 * pitch + i % 11 + at];
        sum += difference * difference;
      }
      CHECK(distances[i / 11 * 16 + i % 11] == sum);
      if (sum < 100000) near.push_back(i / 11 * 16 + i % 11);
    }
    std::vector<Index> listed(80);
    listed.resize(kernels.list_below(distances.samples(), 100000, listed.data()));
    CHECK(listed == near);
    CHECK(kernels.count_below(distances.samples(), 100000) == std::ssize(near));

    const std::array<Index, 8> offsets{0, 8, 16, 24, 256, 264, 272, 280};
    const Array<Real> sums(picture.count(), 0);
    const Array<Real> scratch(1024);
    const Real weight = kernels.filter(
        {offsets, pitch, picture.data, nullptr, sums.data, -1, &identity, &identity, scratch.data});
    CHECK(weight == Real{1} / 512);
    for (Index i = 0; i < 512; i += 7) CHECK(sums[i] == Approx(weight * picture[i]).margin(1e-6));
  });
}
