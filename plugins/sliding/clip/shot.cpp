#include "sliding/clip/shot.hpp"

#include <cmath>

#include "common/noise/estimate.hpp"
#include "common/noise/survey.hpp"

namespace sigloom::sliding {
namespace {

/// Each frame is matched with the anchor itself, since the errors of a chain of matches add up.
Shot follow(const Ring<MatchPyramid>& pyramids, FrameSpan window, Index anchor, const Host& host) {
  std::array<std::vector<MotionField>, 2> sides;  // outwards: earlier, and later
  host.parallel_for(2, [&](Index side) {
    const Index direction = 2 * side - 1;
    std::vector<MotionField>& fields = sides[side];
    for (Index lag = 1; window.has(anchor + direction * lag); ++lag) {
      const MatchPyramid& other = pyramids[anchor + direction * lag];
      MotionField field =
          lag == 1 ? estimate_motion(pyramids[anchor], other, host)
                   : estimate_motion(pyramids[anchor], other, host, fields.back(),
                                     static_cast<float>(lag) / static_cast<float>(lag - 1));
      if (field.cut) break;
      fields.push_back(std::move(field));
    }
  });
  Shot shot;
  shot.anchor = anchor;
  shot.frames = {anchor - std::ssize(sides[0]), anchor + 1 + std::ssize(sides[1])};
  shot.fields.assign(std::make_move_iterator(sides[0].rbegin()),
                     std::make_move_iterator(sides[0].rend()));
  shot.fields.emplace_back();
  shot.fields.insert(shot.fields.end(), std::make_move_iterator(sides[1].begin()),
                     std::make_move_iterator(sides[1].end()));
  return shot;
}

template <class Sample>
class ShotSurvey {
 public:
  ShotSurvey(const Shot& shot, const Ring<Frame<Sample>>& frames, const ClipRecipe& recipe,
             size_t index)
      : shot_(shot),
        frames_(frames),
        component_(recipe.components[index]),
        index_(index),
        step_(recipe.step) {}

  /// Blocks lie on a low-discrepancy sequence, and go through the shot's frames in turn.
  void take_blocks(const Host& host) {
    const Index area = component_.height * component_.width;
    if (std::min(component_.height, component_.width) < noise::spectrum_side ||
        area * shot_.frames.size() < 40 * noise::spectrum_area)
      return;
    blocks_.resize(std::clamp<Index>(area / 300, 128, index_ == 0 ? 768 : 256));
    host.parallel_blocks(std::ssize(blocks_), 128, [&](Index first, Index last) {
      for (Index i = first; i < last; ++i) take_block(i);
    });
  }

  noise::Finding conclude(std::optional<double> color) const {
    noise::Circumstances known{.step = step_, .color = color};
    if (shot_.frames.size() == 1) known.white_sigma = white_sigma();
    if (const std::optional<noise::Finding> finding = noise::survey(blocks_, known))
      return *finding;
    const double sigma = white_sigma();
    return {{.sigma = sigma, .sparse = sigma > 0 && blocks_.empty()}};
  }

 private:
  void take_block(Index i) {
    const auto place = [i](double turn, Index length) {
      const double turns = turn * static_cast<double>(i + 1);
      return static_cast<Index>((turns - std::floor(turns)) *
                                static_cast<double>(length - noise::spectrum_side + 1));
    };
    const Index top = place(0.7548776662466927, component_.height);
    const Index left = place(0.5698402909980532, component_.width);
    // The frames nearest the anchor, where the motion is best known.
    const FrameSpan near = shot_.frames.overlap({shot_.anchor - 2, shot_.anchor + 3});
    // A codec has carried less of the noise over two frames than over one.
    const Index lag = std::min<Index>(near.size() - 1, 2);
    const Index frame = near.begin + i % (near.size() - lag);
    const auto [down, across] = component_.subsampling;
    const Index y = (top + noise::spectrum_side / 2) * down;
    const Index x = (left + noise::spectrum_side / 2) * across;
    const auto scaled = [&](Shift shift) {
      return std::pair(std::lround(shift.y / down), std::lround(shift.x / across));
    };
    const Shift shift = shot_.field(frame).at(y, x);
    const auto [dy, dx] = scaled(shift);
    noise::Patch own;
    noise::Patch next;
    if (!read(frame, top + dy, left + dx, own)) return;
    if (near.size() > 1) {
      const auto [further_y, further_x] = scaled(shot_.field(frame + lag).at(y, x) - shift);
      if (!read(frame + lag, top + dy + further_y, left + dx + further_x, next)) return;
    }
    double brightness = 0;
    for (Index corner = 0; corner < 4; ++corner)
      brightness += mean_at(frames_[frame][0], y + dy * down - corner / 2 * block_side,
                            x + dx * across - corner % 2 * block_side) /
                    4;
    blocks_[i] = noise::SurveyBlock(own, brightness, near.size() > 1 ? &next : nullptr);
  }

  bool read(Index frame, Index top, Index left, noise::Patch& patch) const {
    constexpr Index side = noise::spectrum_side;
    if (top < 0 || left < 0 || top + side > component_.height || left + side > component_.width)
      return false;
    for (Index y = 0; y < side; ++y)
      std::copy_n(frames_[frame][index_].row(top + y) + left, side, &patch[y * side]);
    return true;
  }

  double white_sigma() const {
    noise::Estimator estimator({1}, 1);
    const Index bands = std::clamp<Index>(component_.height / 64, 1, 8);
    const Index frames = component_.height * component_.width < 1 << 14 ? shot_.frames.size() : 1;
    const Array<double> band(
        Box("cyx", {1, bands == 1 ? component_.height : 32, component_.width}));
    for (Index i = 0; i < bands * frames; ++i) {
      View<Sample> from =
          frames_[frames == 1 ? shot_.anchor : shot_.frames.begin + i / bands][index_].view();
      from.data += i % bands * (component_.height / bands) * from.stride[0];
      copy(from, band.view());
      estimator.add(band.view(), 1024 / (bands * frames));
    }
    return estimator.sigmas()[0];
  }

  const Shot& shot_;
  const Ring<Frame<Sample>>& frames_;
  const ClipComponent& component_;
  size_t index_;
  double step_;
  std::vector<noise::SurveyBlock> blocks_;
};

}  // namespace

std::vector<Shot> find_shots(const Ring<MatchPyramid>& pyramids, FrameSpan window, FrameSpan owned,
                             Index center, const Host& host) {
  std::vector<Shot> shots;
  if (owned.size() <= 0) return shots;
  shots.push_back(follow(pyramids, window, std::clamp(center, owned.begin, owned.end - 1), host));
  const FrameSpan taken = shots[0].frames;
  shots[0].owned = owned.overlap(taken);
  for (const FrameSpan rest :
       {FrameSpan{window.begin, taken.begin}, FrameSpan{taken.end, window.end}})
    std::ranges::move(find_shots(pyramids, rest, owned.overlap(rest), center, host),
                      std::back_inserter(shots));
  return shots;
}

template <class Sample>
std::vector<noise::Model> measure_shot(const Shot& shot, const Ring<Frame<Sample>>& frames,
                                       const ClipRecipe& recipe, const Host& host) {
  std::vector<noise::Model> models(recipe.components.size());
  host.parallel_for(std::ssize(models), [&](Index index) {
    if (const std::optional<noise::Model>& given = recipe.components[index].noise) {
      models[index] = *given;
      return;
    }
    ShotSurvey<Sample> survey(shot, frames, recipe, index);
    survey.take_blocks(host);
    models[index] = survey.conclude(index > 0 ? std::optional(1.0) : std::nullopt).model;
  });
  return models;
}

template std::vector<noise::Model> measure_shot(const Shot&, const Ring<Frame<std::int16_t>>&,
                                                const ClipRecipe&, const Host&);
template std::vector<noise::Model> measure_shot(const Shot&, const Ring<Frame<float>>&,
                                                const ClipRecipe&, const Host&);
template std::vector<noise::Model> measure_shot(const Shot&, const Ring<Frame<double>>&,
                                                const ClipRecipe&, const Host&);

}  // namespace sigloom::sliding
