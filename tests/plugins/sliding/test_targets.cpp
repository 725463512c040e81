#include <random>
#include <sigloom/array.hpp>

#include "host/call.hpp"
#include "sliding/clip/match_kernels.hpp"
#include "sliding/clip/trajectory_kernels.hpp"
#include "sliding/window/central.hpp"
#include "sliding/window/grouping.hpp"
#include "sliding/window/grouping_kernels.hpp"
#include "sliding/window/overlap_add.hpp"
#include "support/catch.hpp"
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
  std::array<double, 64> matrix{};
  for (Index i = 0; i < 8; ++i) matrix[9 * i] = 1;
  const sliding::BlockMap<Real> identity(matrix.data());
  const Array<Real> white(64, 1);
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
    const Real weight = kernels.filter({offsets, pitch, picture.data, nullptr, sums.data, -1,
                                        white.data, &identity, &identity, scratch.data});
    CHECK(weight == Real{1} / 512);
    for (Index i = 0; i < 512; i += 7) CHECK(sums[i] == Approx(weight * picture[i]).margin(1e-6));
  });
}

TEST_CASE("every instruction set measures windows less their means") {
  const Array<std::int16_t> words(40 * 40);
  std::mt19937 random(1);
  for (std::int16_t& word : words.samples())
    word = static_cast<std::int16_t>(random() % 2047) - 1023;
  testing::for_each_vector_target([&](const char* target) {
    CAPTURE(target);
    std::array<float, 9> nine{};
    sliding::match_kernels().distances_around(words.data, &words[20 * 40 + 20], 40, nine.data());
    for (Index place = 0; place < 9; ++place) {
      double sum = 0;
      double squares = 0;
      for (Index i = 0; i < 256; ++i) {
        const Index at = i / 16 * 40 + i % 16;
        const double difference = words[at] - words[at + (19 + place / 3) * 40 + 19 + place % 3];
        sum += difference;
        squares += difference * difference;
      }
      CHECK(nine[place] == Approx(squares - sum * sum / 256));
    }
  });
}

TEMPLATE_TEST_CASE("every instruction set gives back a trajectory that has no noise", "",
                   std::int16_t, float, double) {
  using Real = sliding::RealFor<TestType>;
  constexpr Index pitch = 256;
  const Array<TestType> picture(9 * pitch);
  std::mt19937 random(1);
  for (TestType& sample : picture.samples())
    sample = static_cast<TestType>(static_cast<int>(random() % 2000) - 1000);
  const std::array<double, 8> taper = sliding::block_taper();
  testing::for_each_vector_target([&](const char* target) {
    for (const std::uint8_t count : {1, 5, 8}) {
      CAPTURE(target, count);
      const Array<Real> sums(picture.count(), 0);
      sliding::Corridor<TestType> corridor;
      corridor.pitch = pitch;
      corridor.noisy.fill(picture.data);
      corridor.sums.fill(sums.data);
      corridor.fades.fill(1);
      corridor.variances.fill(1);
      corridor.temporal[count].fill(1);
      corridor.level = Real{1e-9};
      corridor.distance = Real{1e12};
      sliding::Trajectory trajectory;
      for (std::uint8_t i = 0; i < count; ++i)
        trajectory.stops[trajectory.count++] = {9 * i, 0, 0,
                                                i,     i, static_cast<std::uint8_t>(7 - i)};
      const Real weight = sliding::trajectory_kernel<TestType>()(corridor, trajectory);
      CHECK(weight == Approx(1.0 / 64));
      for (Index i = 0; i < 64 * count; i += 5) {
        const Index at = i / 64 * 9 + i / 8 % 8 * pitch + i % 8;
        CHECK(sums[at] / (weight * taper[i / 8 % 8] * taper[i % 8]) ==
              Approx(picture[at]).margin(0.02));
      }
    }
  });
}
