#include "radon/fields.hpp"

#include <numeric>

#include "radon/scan/profiles.hpp"

namespace sigloom::radon {
namespace {

/// The detector's axes in a flat or dark field: yx, or x alone where it belongs to a sinogram.
std::string detector_axes(const Box& data, Index rows, const Box& field, const char* name) {
  const bool columns =
      field.names().ends_with('x') && field.size('x') == data.size('x') && field.count() > 0;
  if (columns && field.rank <= 3 && field.size('y') == rows) return "yx";
  if (columns && field.rank <= 2 && data.rank == 2) return "x";
  refuse(name, "the ", name, " field is ", field.describe(), ", but the data is ", data.describe(),
         "; give frames of the same detector");
}

/// The means of eight stretches of columns.
template <class Real>
Profile outline_of(const Array<Real>& frame) {
  const Index width = frame.size('x');
  Profile outline(std::min<Index>(width, 8));
  const Index parts = std::ssize(outline);
  for (const Real* row = frame.data; row < frame.data + frame.count(); row += width) {
    for (Index i = 0; i < parts; ++i) {
      outline[i] += std::accumulate(row + i * width / parts, row + (i + 1) * width / parts, 0.0);
    }
  }
  for (double& sum : outline)
    sum /= static_cast<double>(frame.count()) / static_cast<double>(parts);
  return outline;
}

/// The frames that are like most others: not blank, overexposed, or shadowed by the sample.
std::vector<Index> sound_frames(const std::vector<Profile>& outlines, bool bright) {
  const size_t count = outlines.size();
  Profile usual(outlines[0].size());
  for (size_t i = 0; i < usual.size(); ++i) {
    Profile values;
    for (const Profile& outline : outlines) {
      if (std::isfinite(outline[i])) values.push_back(bright ? outline[i] : -outline[i]);
    }
    // Of two, the brighter flat and the darker dark.
    usual[i] = (bright ? 1 : -1) * median_in_place(values);
  }
  Profile departures(count);
  for (size_t frame = 0; frame < count; ++frame) {
    for (size_t i = 0; i < usual.size(); ++i) {
      departures[frame] = std::max(departures[frame], std::abs(outlines[frame][i] - usual[i]));
    }
  }
  Profile sorted = departures;
  std::ranges::sort(sorted);
  const double limit = std::max(6 * sorted[(count - 1) / 2],
                                (count > 2 ? 0.1 : 0.3) * std::abs(std::ranges::max(usual)));
  std::vector<Index> sound;
  for (size_t frame = 0; frame < count; ++frame) {
    if (departures[frame] <= limit) sound.push_back(static_cast<Index>(frame));
  }
  return sound;
}

template <class Real>
using FrameSource = std::function<Array<Real>(Index frame)>;

template <class Real>
void average_robustly(const Plan& plan, const char* name, const FrameSource<Real>& frame_at,
                      Index frames, const Array<Real>& mean) {
  std::vector<Profile> outlines;
  outlines.reserve(frames);
  for (Index frame = 0; frame < frames; ++frame) outlines.push_back(outline_of(frame_at(frame)));
  const std::vector<Index> sound = sound_frames(outlines, std::string_view(name) == "flat");
  if (std::ssize(sound) < frames) {
    plan.host().warn(concat(frames - std::ssize(sound), " of the ", frames, " ", name,
                            " frames are unlike the others, and are left out"));
  }
  const Index count = mean.count();
  const Array<double> sum(mean.box, 0);
  const Array<Real> lowest(mean.box, std::numeric_limits<Real>::max());
  const Array<Real> highest(mean.box, std::numeric_limits<Real>::lowest());
  for (const Index frame : sound) {
    const Array<Real> values = frame_at(frame);
    for (Index i = 0; i < count; ++i) {
      sum[i] += values[i];
      lowest[i] = std::min(lowest[i], values[i]);
      highest[i] = std::max(highest[i], values[i]);
    }
  }
  const auto used = static_cast<double>(sound.size());
  for (Index i = 0; i < count; ++i) {
    mean[i] = static_cast<Real>(used > 2 ? (sum[i] - lowest[i] - highest[i]) / (used - 2)
                                         : sum[i] / used);
  }
}

}  // namespace

char detector_row_axis(const Plan& plan) {
  const Box& box = plan.input().planes[0].box;
  if (!plan.is("axis", "y")) return 'y';
  return box.rank > 2 ? box.axes[box.rank - 3] : '\0';
}

bool has_frames(const Plan& plan, size_t port) {
  return plan.has_input(port) && !plan.input(port).metadata.flag("radon.absent");
}

template <class Real>
Array<Real> mean_field(const Plan& plan, size_t port, const char* name) {
  const Box& data = plan.input().planes[0].box;
  Box detector("yx", {1, data.size('x')});
  if (!has_frames(plan, port)) return {detector, static_cast<Real>(plan.number(name, 0))};
  const Box& field = plan.input(port).planes.at(0).box;
  const Index rows = data.size(detector_row_axis(plan));
  const std::string axes = detector_axes(data, rows, field, name);
  if (axes == "yx") detector.resize('y', rows);
  plan.host().reserve(detector.count() * Index{sizeof(Real)});
  if (!plan.running()) return {};

  const bool stacked = field.rank > std::ssize(axes);
  const Index frames = stacked ? field.shape[0] : 1;
  const FrameSource<Real> frame_at = [&](Index frame) {
    return plan.sample<Real>(port, 0, stacked ? Box(field).set(field.axes[0], frame, 1) : field);
  };
  Array<Real> mean(detector, 0);
  if (plan.flag("robust")) {
    average_robustly(plan, name, frame_at, frames, mean);
    return mean;
  }
  for (Index frame = 0; frame < frames; ++frame) {
    const Array<Real> values = frame_at(frame);
    const auto seen = static_cast<Real>(frame + 1);
    for (Index i = 0, count = mean.count(); i < count; ++i) mean[i] += (values[i] - mean[i]) / seen;
  }
  return mean;
}

template <class Real>
Index mark_dead_pixels(const Host& host, const Array<Real>& flat, const Array<Real>& dark) {
  const Index width = flat.size('x');
  std::vector<Index> counts(flat.size('y'));
  host.parallel_for(flat.size('y'), [&](Index y) {
    std::vector<Real> gains(width);
    for (Index x = 0; x < width; ++x) {
      const Real gain = flat(y, x) - dark(std::min(y, dark.size('y') - 1), x);
      gains[x] = std::isfinite(gain) ? gain : 0;
    }
    const std::vector<Real> usual = running_median(gains, 7);
    const Real beam = std::ranges::max(usual);
    for (Index x = 0; x < width; ++x) {
      if (gains[x] > std::max(usual[x] / 5, beam / 100) && gains[x] < 3 * usual[x]) continue;
      flat(y, x) = std::numeric_limits<Real>::quiet_NaN();
      ++counts[y];
    }
  });
  return std::accumulate(counts.begin(), counts.end(), Index{0});
}

template Array<float> mean_field(const Plan&, size_t, const char*);
template Array<double> mean_field(const Plan&, size_t, const char*);
template Index mark_dead_pixels(const Host&, const Array<float>&, const Array<float>&);
template Index mark_dead_pixels(const Host&, const Array<double>&, const Array<double>&);

}  // namespace sigloom::radon
