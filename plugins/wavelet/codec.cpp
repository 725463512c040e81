#include "wavelet/codec.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <sigloom/array.hpp>

#include "wavelet/container.hpp"
#include "wavelet/tuning.hpp"

namespace sigloom::wavelet {
namespace {

/// What a payload states before its stream.
struct Preamble {
  Design design;
  int levels = 0;
  Scale scale;
  int stripes = 1;
  std::vector<float> means;

  Layout layout() const { return {"zyx", levels, design.factor}; }
};

constexpr std::array<std::string_view, 7> families{"", "cs", "ds", "db", "cdf97", "sym", "coif"};

/// The family in the top three bits, and the order below.
char code_of(std::string_view name) {
  if (name == "haar") name = "db1";
  size_t family = families.size() - 1;
  while (!name.starts_with(families[family])) --family;
  return static_cast<char>(family << 5 | filterbank::order_after(families[family], name));
}

std::string name_for(std::uint8_t code) {
  if (code >> 5 >= std::ssize(families)) return "?";
  return concat(families[code >> 5], code % 32 > 0 ? std::to_string(code % 32) : "");
}

std::string spell(const Preamble& preamble) {
  const int doublings = std::countr_zero(static_cast<unsigned>(preamble.stripes));
  std::string bytes{code_of(preamble.design.name), code_of(preamble.design.update),
                    static_cast<char>(preamble.design.factor << 6 | preamble.levels),
                    static_cast<char>(doublings << 5 | preamble.scale.bit_planes)};
  put_word(bytes, std::bit_cast<std::uint32_t>(preamble.scale.step));
  for (const float mean : preamble.means) put_word(bytes, std::bit_cast<std::uint32_t>(mean));
  return bytes;
}

Preamble parse_preamble(std::string_view bytes) {
  const auto byte = [bytes](size_t index) { return static_cast<std::uint8_t>(bytes[index]); };
  const auto number = [bytes](size_t offset) {
    const auto value = std::bit_cast<float>(word_at(bytes.substr(offset)));
    if (!std::isfinite(value)) fail("the .slw file is damaged: a frame's scale is not a number");
    return value;
  };
  Preamble preamble{.design = {name_for(byte(0)), name_for(byte(1)), byte(2) >> 6},
                    .levels = byte(2) & 63,
                    .scale = {number(4), byte(3) & 31},
                    .stripes = 1 << (byte(3) >> 5),
                    .means = {}};
  for (size_t offset = 8; offset < bytes.size(); offset += 4) {
    preamble.means.push_back(number(offset));
  }
  try {
    check_design(preamble.design);
  } catch (const Error&) {
    fail("the .slw file is damaged: a frame names no known wavelet");
  }
  if (preamble.scale.bit_planes > most_bit_planes || preamble.levels > 30) {
    fail("the .slw file is damaged: a frame has too many levels or bit planes");
  }
  return preamble;
}

std::vector<View<float>> components_of(const Frame& frame) {
  std::vector<View<float>> components;
  for (const View<float>& plane : frame) {
    for (Index c = 0; c < plane.size('c'); ++c) components.push_back(plane.slice('c', c));
  }
  return components;
}

/// Turns the first three channels of an RGB picture to brightness and two differences, or back.
/// The turn is orthonormal, so that errors weigh the same on both sides.
void turn_colors(const Dataset& picture, const View<float>& plane, bool back) {
  if (plane.size('c') < 3 || picture.metadata.text(meta::color_model, "rgb") != "rgb") return;
  constexpr float third = 0.57735026919F;
  constexpr float half = 0.70710678119F;
  constexpr float sixth = 0.40824829046F;
  using Matrix = std::array<float, 9>;
  const Matrix m = back ? Matrix{third, half, sixth, third, 0, -2 * sixth, third, -half, sixth}
                        : Matrix{third, third, third, half, 0, -half, sixth, -2 * sixth, sixth};
  const auto turn = [m](Index length, float* first, float* second, float* last) {
    for (Index i = 0; i < length; ++i) {
      const float a = first[i];
      const float b = second[i];
      const float c = last[i];
      first[i] = m[0] * a + m[1] * b + m[2] * c;
      second[i] = m[3] * a + m[4] * b + m[5] * c;
      last[i] = m[6] * a + m[7] * b + m[8] * c;
    }
  };
  for_each_row(turn, plane.slice('c', 0), plane.slice('c', 1), plane.slice('c', 2));
}

void add_constant(const View<float>& component, float constant) {
  const auto add = [constant](Index length, float* row) {
    for (Index i = 0; i < length; ++i) row[i] += constant;
  };
  for_each_row(add, component);
}

float mean_of(const View<float>& component) {
  double sum = 0;
  const auto add = [&sum](Index length, const float* row) {
    sum += std::reduce(row, row + length, 0.0F);
  };
  for_each_row(add, component);
  return static_cast<float>(sum / static_cast<double>(component.box.count()));
}

void round_to_source(const Plane& plane, const View<float>& samples) {
  if (!is_integer(plane.source_type) || size_of(plane.source_type) > 2) return;
  const auto lowest = static_cast<float>(plane.source_range().first);
  const auto highest = static_cast<float>(plane.source_range().second);
  const auto round = [lowest, highest](Index length, float* row) {
    constexpr float shifter = 0x1.8p23F;  // adding it drops the fraction
    for (Index i = 0; i < length; ++i) {
      const float rounded = row[i] + shifter - shifter;
      const float above = rounded > lowest ? rounded : lowest;
      row[i] = above < highest ? above : highest;
    }
  };
  for_each_row(round, samples);
}

/// Calls `body` in parallel on blocks of whole rows, with all their channels, that fit the cache.
void by_blocks(const View<float>& plane, const Loop& loop,
               const std::function<void(const View<float>&)>& body) {
  const Index rows = divide_up(1 << 16, plane.size('c') * plane.size('x'));
  const Index per_slice = divide_up(plane.size('y'), rows);
  loop(plane.size('z') * per_slice, [&](Index i) {
    const Index top = i % per_slice * rows;
    body(plane.crop('z', i / per_slice, 1).crop('y', top, std::min(rows, plane.size('y') - top)));
  });
}

struct FrameBuffer {
  std::vector<Array<float>> planes;
  Frame views;

  explicit FrameBuffer(const Dataset& picture) {
    for (const Plane& plane : picture.planes)
      views.push_back(planes.emplace_back(frame_box(plane)));
  }
};

/// Codes a frame with one wavelet.
struct Trial {
  const Dataset& picture;
  const SourceFrame& source;
  const Design& design;
  int levels;
  int stripe_count;
  const Loop& loop;

  std::string encode(Index limit) const {
    const FrameBuffer buffer(picture);
    for (size_t i = 0; i < source.size(); ++i) {
      by_blocks(buffer.views[i], loop, [&](const View<float>& block) {
        copy(source[i].crop(block.box), block);
        turn_colors(picture, block, false);
      });
    }
    Preamble preamble{design, levels, {}, 1, {}};
    const Bank bank(design);
    const std::vector<View<float>> components = components_of(buffer.views);
    preamble.means.resize(components.size());
    loop(std::ssize(components), [&](Index i) {
      preamble.means[i] = mean_of(components[i]);
      add_constant(components[i], -preamble.means[i]);
      forward<float>(bank, preamble.layout(), components[i], components[i], loop);
    });
    Coefficients coefficients{components, preamble.layout(), Norms(bank, true)};
    const Index stream = limit - preamble_length(picture);
    coefficients.stripes = preamble.stripes =
        stripe_count > 0 ? stripe_count : choose_stripes(coefficients, stream);
    std::vector<Forest> stripes(preamble.stripes);
    loop(preamble.stripes,
         [&](Index i) { stripes[i] = Forest(coefficients, static_cast<int>(i)); });
    // Integers come back exactly long before steps of 1/8.
    const bool whole = std::ranges::all_of(picture.planes, is_integer, &Plane::source_type);
    preamble.scale = choose_scale(stripes, whole ? 0.125F : 1e-36F, stream, loop);
    return spell(preamble) + encode_trees(stripes, preamble.scale, stream, loop);
  }

  double error(std::string_view payload) const {
    const FrameBuffer buffer(picture);
    decode_frame(picture, payload, buffer.views, loop);
    double squares = 0;
    Index count = 0;
    const auto add = [&](Index length, const float* decoded, const float* original) {
      for (Index i = 0; i < length; ++i) {
        const double difference = double{decoded[i]} - original[i];
        squares += difference * difference;
      }
      count += length;
    };
    for (size_t i = 0; i < source.size(); ++i) for_each_row(add, buffer.views[i], source[i]);
    return squares / static_cast<double>(count);
  }

  /// As few bytes as give a decoded picture with at most this error.
  std::string encode_to_error(double target, Index limit) const {
    Index too_few = preamble_length(picture) - 1;
    Index length = std::min(too_few + 64 + source[0].box.count() / 32, limit);
    std::string payload = encode(length);
    while (error(payload) > target) {
      if (std::ssize(payload) < length || length == limit) return payload;
      too_few = std::exchange(length, std::min(3 * length, limit));
      payload = encode(length);
    }
    payload = shortest_prefix(std::move(payload), too_few, target);
    // Coded for just that length, the stream is a little better.
    std::string tuned = encode(std::ssize(payload));
    return error(tuned) > target ? payload : shortest_prefix(std::move(tuned), too_few, target);
  }

  std::string shortest_prefix(std::string payload, Index too_few, double target) const {
    while (std::ssize(payload) - too_few > 1) {
      const Index middle = std::midpoint(too_few, std::ssize(payload));
      if (error(std::string_view(payload).substr(0, middle)) > target) {
        too_few = middle;
      } else {
        payload.resize(middle);
      }
    }
    return payload;
  }
};

}  // namespace

Index preamble_length(const Dataset& picture) {
  Index length = 8;
  for (const Plane& plane : picture.planes) length += 4 * plane.box.size('c');
  return length;
}

int most_levels(const Dataset& picture, int factor) {
  const Box box = frame_box(picture.planes[0]);
  int levels = 0;
  for (Index length = std::max({box.shape[1], box.shape[2], box.shape[3]}); length > 1; ++levels) {
    length = divide_up(length, factor);
  }
  return levels;
}

CodedFrame encode_frame(const Dataset& picture, const SourceFrame& frame, const Coding& coding,
                        const Loop& loop) {
  CodedFrame best;
  double lowest_cost = 0;
  for (size_t index = 0; index < coding.designs.size(); ++index) {
    const Design& design = coding.designs[index];
    const int most = most_levels(picture, design.factor);
    const int usual = std::max(most - (design.factor == 2 ? 3 : 2), 1);
    const int levels = std::min(coding.levels > 0 ? coding.levels : usual, most);
    const Trial trial{picture, frame, design, levels, coding.stripes, loop};
    std::string payload = coding.error > 0 ? trial.encode_to_error(coding.error, coding.limit)
                                           : trial.encode(coding.limit);
    const bool by_error = coding.error <= 0 && coding.designs.size() > 1;
    const double cost = by_error ? trial.error(payload) : static_cast<double>(payload.size());
    if (index > 0 && cost >= lowest_cost) continue;
    lowest_cost = cost;
    best = {std::move(payload), index};
  }
  return best;
}

void decode_frame(const Dataset& picture, std::string_view payload, const Frame& frame,
                  const Loop& loop) {
  for (const View<float>& plane : frame) {
    by_blocks(plane, loop, [](const View<float>& block) {
      for_each_row([](Index length, float* row) { std::fill_n(row, length, 0.0F); }, block);
    });
  }
  const Index start = preamble_length(picture);
  if (std::ssize(payload) < start) return;
  const Preamble preamble = parse_preamble(payload.substr(0, start));
  const Bank bank(preamble.design);
  const std::vector<View<float>> components = components_of(frame);
  const Coefficients coefficients{components, preamble.layout(), Norms(bank, true),
                                  preamble.stripes};
  decode_trees(coefficients, preamble.scale, payload.substr(start), loop);
  loop(std::ssize(components),
       [&](Index i) { inverse(bank, preamble.layout(), components[i], loop); });
  const float* means = preamble.means.data();
  for (size_t i = 0; i < frame.size(); means += frame[i++].size('c')) {
    by_blocks(frame[i], loop, [&](const View<float>& block) {
      for (Index c = 0; c < block.size('c'); ++c) add_constant(block.slice('c', c), means[c]);
      turn_colors(picture, block, true);
      round_to_source(picture.planes[i], block);
    });
  }
}

}  // namespace sigloom::wavelet
