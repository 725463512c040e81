// convert and normalize: the two ops that change the meaning of a value.
#include <algorithm>
#include <cmath>

#include "core/ops.hpp"
#include "core/shared.hpp"

namespace sigloom::core {
namespace {

struct Line {
  double gain = 1;
  double offset = 0;
};

int bits_of(const Plane& plane) {
  return plane.source_bits > 0 ? plane.source_bits
                               : static_cast<int>(8 * size_of(plane.source_type));
}

bool is_pixel_type(Type type) { return type == Type::uint8 || type == Type::uint16; }

/// Full-range levels keep their ends; limited-range ones, and chroma's zero, shift by whole bits.
Line depth_change(const Dataset& dataset, const Plane& from, const Plane& to) {
  const bool chroma = from.name == "Cb" || from.name == "Cr";
  const bool video =
      dataset.metadata.is(meta::color_model, meta::ColorModel::ycbcr) || from.name == "Y";
  const bool limited = dataset.metadata.get(meta::color_range, video ? meta::ColorRange::limited
                                                                     : meta::ColorRange::full) ==
                       meta::ColorRange::limited;
  const auto [lowest, highest] = nominal_range(from);
  const auto [bottom, top] = to.source_range();
  const bool integers = is_integer(from.source_type) && is_integer(to.source_type);
  if (integers && limited && from.name != "alpha")
    return {std::ldexp(1.0, bits_of(to) - bits_of(from)), 0};
  const double gain = (top - bottom) / (highest - lowest);
  if (integers && chroma) return {gain, (top + 1) / 2 - gain * (highest + 1) / 2};
  return {gain, bottom - gain * lowest};
}

template <class Sample>
void apply_line(const Tile& tile, Line line, std::pair<double, double> limits, size_t clipped) {
  // The top of a 64-bit range rounds up to a double that the type cannot hold.
  const double top = limits.second > 0x1p53 ? std::nextafter(limits.second, 0) : limits.second;
  Index count = 0;
  const auto row = [&](Index length, Sample* out, const double* in) {
    for (Index i = 0; i < length; ++i) {
      const double value = line.gain * in[i] + line.offset;
      if constexpr (std::is_integral_v<Sample>) {
        const double whole = std::rint(value);
        const double kept = std::isnan(whole) ? 0 : std::clamp(whole, limits.first, top);
        count += kept != whole ? 1 : 0;
        out[i] = static_cast<Sample>(kept);
      } else {
        out[i] = static_cast<Sample>(value);
      }
    }
  };
  for_each_row(row, tile.output<Sample>(), tile.input<double>());
  tile.tally(clipped) += static_cast<double>(count);
}

void run_line(Task& task, const Plane& plane, Line line, size_t clipped) {
  task.input().as(Type::float64);
  task.run([line, clipped, limits = plane.source_range()](const Tile& tile) {
    with_type(tile.any_output().sample_type(), [&]<class Sample>() {
      if constexpr (!is_complex(type_of<Sample>)) apply_line<Sample>(tile, line, limits, clipped);
    });
  });
}

void report_clipping(Plan& plan, size_t clipped) {
  plan.finish([clipped](const Tile& tile) {
    if (tile.tally(clipped) > 0) tile.host().report("clipped", tile.tally(clipped));
  });
}

void plan_convert(Plan& plan) {
  const Type type = type_named(plan.text("type"));
  const auto bits = static_cast<int>(plan.integer("bits", 0));
  if (bits > 0 && (!is_integer(type) || bits > 8 * size_of(type))) {
    refuse("bits", name_of(type), " does not have ", bits, " bits");
  }
  const size_t clipped = plan.tally(Tally::sum);
  plan.each_plane([&](Task& task, size_t index) {
    const Plane& from = plan.input().planes[index];
    Plane& to = plan.output().planes[index];
    const bool rescales = plan.is("rescale", "auto")
                              ? is_pixel_type(from.source_type) && is_pixel_type(type)
                              : plan.is("rescale", "true");
    to.type = to.source_type = type;
    to.source_bits = bits == 8 * size_of(type) ? 0 : bits;
    to.metadata.erase(meta::range);
    if (!rescales && !is_integer(type)) {
      const auto [lowest, highest] = nominal_range(from);
      if (is_integer(from.source_type) || from.metadata.has(meta::range)) {
        to.metadata.set(meta::range, std::vector{lowest, highest});
      }
    }
    const bool exact = !is_integer(type) || (from.type == type && bits == 0);
    if (!rescales && exact) {
      task.input().as(type);
      task.run([](const Tile& tile) { copy(tile.any_input(), tile.any_output()); });
    } else if (is_complex(type)) {
      refuse("rescale", "complex values cannot be rescaled; use 'multiply'");
    } else {
      run_line(task, to, rescales ? depth_change(plan.input(), from, to) : Line{}, clipped);
    }
  });
  report_clipping(plan, clipped);
}

/// The values at two percentiles, of all finite samples or an even spread of some millions.
std::pair<double, double> find_limits(const Plan& plan, size_t index) {
  const std::vector<double>& percentiles = plan.numbers("percentiles");
  const bool extremes = percentiles[0] == 0 && percentiles[1] == 100;
  const Index channels = plan.input().color_channels(index);
  const Index stride = plan.input().planes[index].box.count() >> 22 | 1;
  std::pair limits{HUGE_VAL, -HUGE_VAL};
  std::vector<double> kept;
  Index seen = 0;
  scan(plan, 0, index, [&](const View<const double>& slab) {
    const Index colors = std::min(slab.box.end('c'), channels) - slab.begin('c');
    const auto take = [&](const View<const double>& line) {
      for (Index i = 0; i < line.box.shape[0]; ++i) {
        if (!std::isfinite(line(i))) continue;
        limits = {std::min(limits.first, line(i)), std::max(limits.second, line(i))};
        if (!extremes && seen++ % stride == 0) kept.push_back(line(i));
      }
    };
    for_each_slice(slab.box.rank == 0 ? "x" : row_axis(slab.box), take,
                   slab.crop('c', slab.begin('c'), colors));
  });
  if (limits.first > limits.second) return {0, 0};
  const auto at = [&](double percentile) {
    const auto rank =
        kept.begin() + std::llround(percentile / 100 * static_cast<double>(kept.size() - 1));
    std::nth_element(kept.begin(), rank, kept.end());
    return *rank;
  };
  return {percentiles[0] == 0 ? limits.first : at(percentiles[0]),
          percentiles[1] == 100 ? limits.second : at(percentiles[1])};
}

void check_normalize(const Values& parameters) {
  for (const char* name : {"percentiles", "limits", "range"}) {
    if (parameters.has(name) && parameters.numbers(name).size() != 2) {
      refuse(name, "'", name, "' takes two numbers, [low, high]");
    }
  }
  if (parameters.numbers("percentiles")[0] >= parameters.numbers("percentiles")[1]) {
    refuse("percentiles", "the first percentile must be below the second");
  }
}

void plan_normalize(Plan& plan) {
  if (!plan.has("limits") && plan.input().slice_count() == open_length)
    fail("the length is unknown");
  warn_of_shifted_colors(plan);
  plan.each_color_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    const auto pair_of = [&](const char* name) {
      return std::pair(plan.numbers(name)[0], plan.numbers(name)[1]);
    };
    if (!plan.is("type", "auto")) {
      plane.forget_units().source_type = type_named(plan.text("type"));
    } else if (plan.has("range") || !is_pixel_type(plane.source_type)) {
      plane.forget_units();
    }
    const std::pair range = plan.has("range") ? pair_of("range") : plane.source_range();
    plane.metadata.erase(meta::range);
    if (!is_integer(plane.source_type)) {
      plane.metadata.set(meta::range, std::vector{std::min(range.first, range.second),
                                                  std::max(range.first, range.second)});
    }
    std::pair limits{0.0, 1.0};
    if (plan.has("limits")) {
      limits = pair_of("limits");
    } else if (plan.running()) {
      limits = find_limits(plan, index);
      plan.host().report(plan.input().planes.size() > 1 ? plane.name + ".limits" : "limits",
                         std::vector{limits.first, limits.second});
    }
    const double gain = limits.first == limits.second
                            ? 0
                            : (range.second - range.first) / (limits.second - limits.first);
    task.run_real([=]<class Real>(const Tile& tile) {
      const auto [bottom, top] = std::minmax(range.first, range.second);
      const auto row = [&, bottom = bottom, top = top](Index length, Real* out, const Real* in) {
        for (Index i = 0; i < length; ++i) {
          out[i] = static_cast<Real>(
              std::clamp(range.first + gain * (in[i] - limits.first), bottom, top));
        }
      };
      for_each_row(row, tile.output<Real>(), tile.input<Real>());
    });
  });
}

}  // namespace

Op convert_op() {
  return {
      .name = "convert",
      .help =
          "Change the sample type or bit depth\n"
          "Between 8- to 16-bit pixel depths the levels are rescaled: full-range 255 becomes "
          "65535, and limited-range 235 becomes 940 at 10 bits. Other conversions keep the "
          "values, rounded and clipped.",
      .example = "generate convert type=uint16",
      .parameters =
          {choice("type",
                  "uint8 int8 uint16 int16 uint32 int32 uint64 int64 float32 float64 complex64 "
                  "complex128",
                  "The new sample type")
               .required(),
           integer("bits", "The bits of an integer type that are used, as 10 of uint16")
               .range(1, 64),
           choice(
               "rescale", "auto true false",
               "true maps the whole old range to the new one, which for floating point is 0 to 1")
               .initial("auto")},
      .plan = plan_convert};
}

Op normalize_op() {
  return {.name = "normalize",
          .help =
              "Stretch the values to a range\n"
              "Each plane is stretched as a whole, over all its frames and channels. Values "
              "beyond the limits are clipped, and constant data goes to the bottom of the range.",
          .example = "generate pattern=phantom normalize percentiles=[1,99] type=uint8",
          .parameters =
              {number("percentiles", "Of the values that go to the ends of the range")
                   .initial("[0,100]")
                   .range(0, 100)
                   .list(),
               number("limits", "The values that go to the ends, if they are known").list(),
               number("range", "[low, high]; the default is an integer type's range, or else [0,1]")
                   .list(),
               choice("type", "auto uint8 uint16 float32 float64",
                      "The type to write; auto keeps 8- and 16-bit pixels, unless 'range' is given")
                   .initial("auto")},
          .check = check_normalize,
          .plan = plan_normalize};
}

}  // namespace sigloom::core
