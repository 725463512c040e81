#include "sliding/clip/motion.hpp"

#include <algorithm>
#include <cmath>

namespace sigloom::sliding {
namespace {

constexpr Index motion_cell = match_side / 2;
constexpr Index match_margin = match_side;
/// What rounding alone leaves between two windows.
constexpr float least_distance = 64;
/// The shares of the present distance below which another candidate wins, and a neighbouring shift.
constexpr float rival_bar = 0.9F;
constexpr float descent_bar = 0.8F;
/// The best of many matches in noise leaves more than this share of the windows' variance.
constexpr float chance_match = 0.6F;
/// How strongly a cell is tied to each neighbour that moves alike, and to its first guess.
constexpr float stiffness = 0.35F;
constexpr float firmness = 0.06F;
constexpr Index coarsest_radius = 4;

/// The distances at a whole shift and its eight neighbours, row by row.
using Around = std::array<float, 9>;

template <class Sample>
Contrast contrast_of(const Picture<Sample>& frame) {
  const Index stride = std::max<Index>(1, std::min(frame.height, frame.width) / 64) | 1;
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (Index y = 0; y < frame.height; y += stride) {
    for (Index x = 0; x < frame.width; x += stride, ++count) {
      const double value = frame.row(y)[x];
      sum += value;
      squares += value * value;
    }
  }
  const double deviation = std::sqrt(std::max(squares - sum * sum / count, 0.0) / count);
  const double gain = match_limit / 5 / deviation;
  return {static_cast<float>(sum / count), gain < 1e20 ? static_cast<float>(gain) : 0};
}

struct Whole {
  Index y = 0;
  Index x = 0;

  bool operator==(const Whole&) const = default;
  Shift shift() const { return {static_cast<float>(y), static_cast<float>(x)}; }
};

Whole nearest(Shift shift) {
  constexpr Index bias = 1 << 16;  // so that the cast rounds down, which is quicker than lround
  constexpr float lift = bias + 0.5F;
  return {static_cast<Index>(shift.y + lift) - bias, static_cast<Index>(shift.x + lift) - bias};
}

/// The mismatch near a cell's best whole shift, in units of itself there: a quadratic, whose
/// minimum solves curvature × shift = pull.
struct Bowl {
  Whole at;
  float yy = 0;
  float xx = 0;
  float xy = 0;
  Shift pull;
  float distance = 0;
};

/// One level of the pyramids. Its shifts count its own pixels.
class LevelSearch {
 public:
  LevelSearch(const MatchPicture& from, const MatchPicture& to, bool coarse)
      : from_(from), to_(to), coarse_(coarse), blank_(match_side * from.pitch) {
    field_.side = motion_cell;
    field_.rows = divide_up(from.height, motion_cell);
    field_.columns = divide_up(from.width, motion_cell);
    field_.shifts.resize(field_.rows * field_.columns);
    bowls_.resize(field_.shifts.size());
  }

  /// `parent` is the next coarser level's field, if any. The shifts of `guess` count `scale`
  /// pixels.
  void match_row(Index row, const MotionField* parent, const MotionField& guess, Index scale,
                 float reach) {
    // Four parents, the guess, and stillness; or at the coarsest level, every shift within reach.
    std::vector<Shift> candidates(6);
    for (Index y = -coarsest_radius; parent == nullptr && y <= coarsest_radius; ++y) {
      for (Index x = -coarsest_radius; x <= coarsest_radius; ++x)
        candidates.push_back(Whole{y, x}.shift());
    }
    for (Index column = 0; column < field_.columns; ++column) {
      if (parent != nullptr) {
        for (Index i = 0; i < 4; ++i) {
          const Index y = row / 2 + (i / 2) * (row % 2 == 0 ? -1 : 1);
          const Index x = column / 2 + (i % 2) * (column % 2 == 0 ? -1 : 1);
          candidates[i] =
              parent->shifts[std::clamp<Index>(y, 0, parent->rows - 1) * parent->columns +
                             std::clamp<Index>(x, 0, parent->columns - 1)] *
              2;
        }
      }
      const Index side = motion_cell * scale;
      candidates[4] = guess.at(row * side + side / 2, column * side + side / 2) *
                      (reach / static_cast<float>(scale));
      match_cell(row, column, candidates);
    }
  }

  /// One step towards the field that best fits the bowls and is smooth wherever it nearly is.
  void relax_row(Index row, std::vector<Shift>& next) const {
    for (Index column = 0, i = row * field_.columns; column < field_.columns; ++column, ++i) {
      const Bowl& bowl = bowls_[i];
      Shift pull = bowl.pull;
      float total = 0;
      const auto tie = [&](Index other) {
        const float nearness = 1 / (1 + (field_.shifts[other] - field_.shifts[i]).square());
        const float weight = stiffness * nearness * nearness;
        pull = pull + (field_.shifts[other] - bowl.at.shift()) * weight;
        total += weight;
      };
      tie(row > 0 ? i - field_.columns : i);
      tie(row + 1 < field_.rows ? i + field_.columns : i);
      tie(column > 0 ? i - 1 : i);
      tie(column + 1 < field_.columns ? i + 1 : i);
      const float yy = bowl.yy + total;
      const float xx = bowl.xx + total;
      const Shift step = Shift{xx * pull.y - bowl.xy * pull.x, yy * pull.x - bowl.xy * pull.y} *
                         (1 / (yy * xx - bowl.xy * bowl.xy));
      next[i] =
          bowl.at.shift() + Shift{std::clamp(step.y, -1.5F, 1.5F), std::clamp(step.x, -1.5F, 1.5F)};
    }
  }

  /// The mean distance of the matches.
  double mismatch() const {
    double sum = 0;
    for (const Bowl& bowl : bowls_) sum += bowl.distance;
    return sum / static_cast<double>(bowls_.size());
  }
  /// What that would be between unrelated windows.
  double unrelated_mismatch() const {
    double sum = 0;
    for (Index i = 0; i < std::ssize(bowls_); ++i)
      sum += unrelated(i / field_.columns, i % field_.columns, {});
    return sum / static_cast<double>(bowls_.size());
  }
  std::vector<float> misfits() const {
    std::vector<float> misfits(bowls_.size());
    std::ranges::transform(bowls_, misfits.begin(), &Bowl::distance);
    const auto middle = misfits.begin() + std::ssize(misfits) / 2;
    std::ranges::nth_element(misfits, middle);
    std::ranges::transform(bowls_, misfits.begin(),
                           [median = *middle](const Bowl& bowl) { return bowl.distance / median; });
    return misfits;
  }

  MotionField& field() { return field_; }

 private:
  static const std::int16_t* window(const MatchPicture& picture, Index row, Index column) {
    constexpr Index overlap = (match_side - motion_cell) / 2;
    return picture.row(row * motion_cell - overlap) + column * motion_cell - overlap;
  }

  float distance(Index row, Index column, Whole at) const {
    return kernels_.distance(window(from_, row, column),
                             window(to_, row, column) + at.y * to_.pitch + at.x, to_.pitch);
  }
  Around around(Index row, Index column, Whole at) const {
    Around distances{};
    kernels_.distances_around(window(from_, row, column),
                              window(to_, row, column) + at.y * to_.pitch + at.x, to_.pitch,
                              distances.data());
    return distances;
  }
  /// What the distance would be if the windows were unrelated.
  float unrelated(Index row, Index column, Whole at) const {
    return kernels_.distance(window(from_, row, column), blank_.data(), from_.pitch) +
           kernels_.distance(window(to_, row, column) + at.y * to_.pitch + at.x, blank_.data(),
                             to_.pitch);
  }
  bool inside(Index row, Index column, Whole at) const {
    const Index y = row * motion_cell + at.y;
    const Index x = column * motion_cell + at.x;
    return y >= -motion_cell / 2 && y < to_.height + 2 && x >= -motion_cell / 2 &&
           x < to_.width + 2;
  }

  /// The first candidate stands unless another is clearly better.
  void match_cell(Index row, Index column, std::span<const Shift> candidates) {
    const Whole first = nearest(candidates[0]);
    Shift& prior = field_.shifts[row * field_.columns + column] = candidates[0];
    Bowl& bowl = bowls_[row * field_.columns + column];
    // What has left the frame goes on as its surroundings do.
    bowl = bowl_of({}, first, prior);
    if (!inside(row, column, first)) return;
    Whole best = first;
    Around near = around(row, column, best);
    float bar = near[4] * rival_bar - least_distance;
    for (const Shift shift : candidates) {
      const Whole at = nearest(shift);
      const bool seen =
          at == best || (std::abs(at.y - first.y) <= 1 && std::abs(at.x - first.x) <= 1);
      if (seen || !inside(row, column, at)) continue;
      if (const float rival = distance(row, column, at); rival < bar)
        std::tie(bar, best, prior) = std::tuple(rival, at, shift);
    }
    if (best != first) near = around(row, column, best);
    for (int round = 0; round < 4; ++round) {
      const Index lowest = std::ranges::min_element(near) - near.begin();
      const Whole next{best.y + lowest / 3 - 1, best.x + lowest % 3 - 1};
      if (near[lowest] >= near[4] * descent_bar - least_distance || !inside(row, column, next))
        break;
      best = next;
      const Shift middle = best.shift();
      prior = {std::clamp(prior.y, middle.y - 0.5F, middle.y + 0.5F),
               std::clamp(prior.x, middle.x - 0.5F, middle.x + 0.5F)};
      near = around(row, column, best);
    }
    // Finer levels would enlarge whatever noise has suggested here.
    if (coarse_ && near[4] > chance_match * unrelated(row, column, best)) {
      prior = candidates[0];
      bowl.distance = near[4];
    } else {
      bowl = bowl_of(near, best, prior);
    }
  }

  static Bowl bowl_of(const Around& around, Whole at, Shift prior) {
    const float distance = around[4] + least_distance;
    const float unit = 1 / distance;
    const float yy = std::max((around[1] + around[7] - 2 * around[4]) * unit, 0.0F);
    const float xx = std::max((around[3] + around[5] - 2 * around[4]) * unit, 0.0F);
    const float bound = 0.95F * std::sqrt(yy * xx);
    const float xy =
        std::clamp((around[0] + around[8] - around[2] - around[6]) * unit / 4, -bound, bound);
    // A shift that is off by a fraction leaves a distance to match, so an exact match has none.
    const auto bounded = [&](float rise, float curvature) {
      const float most = std::sqrt(2 * around[4] * unit * (curvature + firmness));
      return std::clamp(rise * unit / 2, -most, most);
    };
    const Shift slope{bounded(around[7] - around[1], yy), bounded(around[5] - around[3], xx)};
    return {at,      yy + firmness, xx + firmness, xy, (prior - at.shift()) * firmness - slope,
            distance};
  }

  const MatchKernels& kernels_ = match_kernels();
  const MatchPicture& from_;
  const MatchPicture& to_;
  bool coarse_;  // a finer level follows
  std::vector<std::int16_t> blank_;
  MotionField field_;
  std::vector<Bowl> bowls_;
};

}  // namespace

template <class Sample>
void MatchPyramid::build(const Picture<Sample>& frame, int finest) {
  first_level = std::min(finest, 1);
  if (levels.empty()) {
    Index height = divide_up(frame.height, 1 << first_level);
    Index width = divide_up(frame.width, 1 << first_level);
    do {
      levels.emplace_back(height, width, match_margin);
      height = divide_up(height, 2);
      width = divide_up(width, 2);
    } while (std::min(height, width) >= match_side + motion_cell);
  }
  finest_level = std::min(finest, first_level + static_cast<int>(levels.size()) - 1);
  const MatchKernels& kernels = match_kernels();
  const auto smooth = std::get<void (*)(const Picture<Sample>&, Contrast, const MatchPicture&)>(
      std::tuple(kernels.smooth_words, kernels.smooth_floats, kernels.smooth_doubles));
  for (size_t i = 0; i < levels.size(); ++i) {
    if (i == 0) smooth(frame, contrast_of(frame), levels[0]);
    if (i > 0) kernels.smooth_words(levels[i - 1], {}, levels[i]);
    levels[i].mirror_into_margin();
  }
}

template void MatchPyramid::build(const Picture<std::int16_t>&, int);
template void MatchPyramid::build(const Picture<float>&, int);
template void MatchPyramid::build(const Picture<double>&, int);

MotionField estimate_motion(const MatchPyramid& from, const MatchPyramid& to, const Host& host,
                            const MotionField& guess, float reach) {
  const Index count = std::ssize(from.levels);
  const Index finest = from.finest_level - from.first_level;
  MotionField field;
  double coarse_mismatch = 0;
  for (Index level = count; level-- > finest;) {
    LevelSearch search(from.levels[level], to.levels[level], level > finest);
    const Index scale = Index{1} << (from.first_level + level);
    const auto for_rows = [&](Index cells_together, const auto& body) {
      const auto rows = [&](Index first, Index last) {
        for (Index row = first; row < last; ++row) body(row);
      };
      const Index together = divide_up(cells_together, search.field().columns);
      if (together >= search.field().rows) return rows(0, search.field().rows);
      host.parallel_blocks(search.field().rows, together, rows);
    };
    for_rows(256, [&](Index row) {
      search.match_row(row, level + 1 < count ? &field : nullptr, guess, scale, reach);
    });
    std::vector<Shift> next(search.field().shifts.size());
    for (int round = 0; round < 6; ++round) {
      for_rows(2048, [&](Index row) { search.relax_row(row, next); });
      next.swap(search.field().shifts);
    }
    // Noise alone also leaves much unexplained, but far less of it at a coarse level.
    if (level == std::min(finest + 2, count - 1) &&
        search.mismatch() > 0.35 * search.unrelated_mismatch())
      coarse_mismatch = search.mismatch();
    field = std::move(search.field());
    if (level > finest) continue;
    field.misfits = search.misfits();
    field.cut = count > finest + 1 && coarse_mismatch > 4 * least_distance &&
                coarse_mismatch > 0.45 * search.mismatch();
    field.side *= scale;
    for (Shift& shift : field.shifts) shift = shift * static_cast<float>(scale);
  }
  return field;
}

}  // namespace sigloom::sliding
