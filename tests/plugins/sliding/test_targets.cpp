#include <catch2/catch.hpp>
#include <random>
#include <sigloom/array.hpp>

#include "run/call.hpp"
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
  sliding::OverlapAdd<Real> filter(window, {1, 1, 1}, {3, 13, 21}, true,
                                   Arena(&framework::host_table(), &workspace));
  const Array<Real> out(inner);
  filter.reject(noisy, 60.0001, out);
  std::vector<Real> results(out.samples().begin(), out.samples().end());
  filter.wiener(noisy, noisy, 20, out);
  results.insert(results.end(), out.samples().begin(), out.samples().end());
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
