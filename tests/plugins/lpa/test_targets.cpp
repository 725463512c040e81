#include <random>

#include "lpa/adaptive.hpp"
#include "support/catch.hpp"
#include "support/testing.hpp"

using namespace sigloom;

namespace {

/// Each rule is checked elsewhere on the machine's best target.
template <class Real>
std::vector<Real> denoised(lpa::Rule rule) {
  lpa::Adaptation adaptation{{}, rule, 1, true};
  for (const lpa::Point& heading : {lpa::Point{0, 0, 1}, {0, -1, 0}, {0, 0.6, -0.8}}) {
    lpa::Direction& direction = adaptation.directions.emplace_back(lpa::Direction{heading, {}});
    for (const Index length : {1, 2, 5})
      direction.add(length, lpa::ray_kernel({heading, length}, lpa::Weights::uniform, 0, 0));
  }
  const Array<Real> noisy(lpa::centered_box({0, 12, 40}));
  std::mt19937 random(1);
  for (Real& sample : noisy.samples()) sample = static_cast<Real>(random() % 100000) / 1000;
  const Array<Real> out(lpa::centered_box({0, 7, 35}));
  lpa::fuse<Real>(adaptation, {noisy, noisy, out.box, 13}, out, {});
  return {out.samples().begin(), out.samples().end()};
}

}  // namespace

TEMPLATE_TEST_CASE("every instruction set chooses alike", "", float, double) {
  for (const lpa::Rule rule : {lpa::Rule::ici, lpa::Rule::lepski, lpa::Rule::oracle}) {
    const std::vector<double> expected = denoised<double>(rule);
    testing::for_each_vector_target([&](const char* target) {
      const std::vector<TestType> results = denoised<TestType>(rule);
      double error = 0;
      for (size_t i = 0; i < results.size(); ++i)
        error = std::max(error, std::abs(results[i] - expected[i]));
      CAPTURE(target, rule);
      CHECK(error < (sizeof(TestType) == 4 ? 1e-4 : 1e-11));
    });
  }
}
