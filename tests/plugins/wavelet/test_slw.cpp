#include <hwy/targets.h>

#include <random>

#include "slw_bytes.hpp"
#include "support/catch.hpp"

using namespace sigloom;
using namespace sigloom::wavelet;

namespace {

Array<float> random_samples(const Box& box, std::mt19937& random) {
  Array<float> samples(box);
  for (float& value : samples.samples()) value = static_cast<float>(random() % 256);
  return samples;
}

std::string coded_file(const Box& box, const Design& design, int stripes, std::mt19937& random) {
  Dataset picture(box, Type::uint8);
  picture.metadata.set("spacing.x", 0.25).set("unit.x", "mm");
  const Array<float> samples = random_samples(frame_box(picture.planes[0]), random);
  const Coding coding{
      .designs = {design}, .levels = 3, .limit = payload_capacity(200), .stripes = stripes};
  return write_header(picture) +
         write_record(
             encode_frame(picture, {samples.view()}, coding, filterbank::serial_loop()).payload,
             200);
}

}  // namespace

TEST_CASE("a mutated or shortened .slw file is noticed, and never crashes the decoder") {
  std::mt19937 random(GENERATE(1, 2));
  for (const std::string& good : {coded_file(Box("yxc", {17, 22, 3}), {"cdf97", "", 2}, 2, random),
                                  coded_file(Box("zyx", {5, 9, 14}), {"cs3", "ds4", 3}, 1, random),
                                  coded_file(Box("x", {333}), {"db3", "", 2}, 4, random)}) {
    REQUIRE(decode_bytes(good));
    for (size_t length = 0; length < good.size(); ++length) {
      REQUIRE_FALSE(decode_bytes(good.substr(0, length)));
    }
    for (int trial = 0; trial < 600; ++trial) {
      std::string mutated = good;
      for (int change = trial % 3; change >= 0; --change) {
        mutated[random() % (trial % 2 == 0 ? 80 : good.size())] = static_cast<char>(random());
      }
      REQUIRE(decode_bytes(mutated) == (mutated == good));
    }
  }
}

TEST_CASE("any number of stripes meets a size to the byte, and with room gives the very samples") {
  std::mt19937 random(GENERATE(range(0, 40)));
  const auto up_to = [&random](Index most) { return 1 + static_cast<Index>(random() % most); };
  std::array<Index, 3> shape{up_to(2), up_to(3), up_to(9)};
  shape.at(random() % 3) = up_to(200);
  const Box box("zyxc", {shape[0], shape[1], shape[2], up_to(2)});
  Dataset picture(box, Type::uint8);
  picture.planes[0].source_type = Type::uint8;
  const Array<float> samples = random_samples(frame_box(picture.planes[0]), random);
  Coding coding{.designs = {{"cs3", "", 1 + static_cast<int>(up_to(2))}},
                .levels = static_cast<int>(up_to(7)),
                .limit = 1 << 20,
                .stripes = 1 << up_to(4)};
  CAPTURE(box.describe(), coding.designs[0].factor, coding.levels, coding.stripes);
  const Loop loop = filterbank::serial_loop();
  const std::string whole = encode_frame(picture, {samples.view()}, coding, loop).payload;
  const Array<float> decoded(samples.box);
  decode_frame(picture, whole, {decoded.view()}, loop);
  CHECK(std::ranges::equal(decoded.samples(), samples.samples()));
  coding.limit = std::max(preamble_length(picture), std::ssize(whole) / 3);
  CHECK(std::ssize(encode_frame(picture, {samples.view()}, coding, loop).payload) == coding.limit);
}

TEST_CASE("every instruction set gives the double-precision transform to rounding") {
  std::mt19937 random(GENERATE(3));
  const Array<float> image = random_samples(Box("yx", {70, 45}), random);
  const Bank bank({"cs5", "", 2});
  const Layout layout{"yx", 2, 2};
  const Array<double> exact(image.box);
  copy(image.view(), exact.view());
  forward<double>(bank, layout, exact.view(), exact, filterbank::serial_loop());
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    const Array<float> result(image.box);
    forward<float>(bank, layout, image.view(), result, filterbank::serial_loop());
    double worst = 0;
    for (Index i = 0; i < image.count(); ++i)
      worst = std::max(worst, std::abs(result[i] - exact[i]));
    CHECK(worst < 1e-3);
  }
  hwy::SetSupportedTargetsForTest(0);
}
