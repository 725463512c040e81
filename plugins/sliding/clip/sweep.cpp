#include "sliding/clip/sweep.hpp"

#include <cmath>
#include <cstring>
#include <numbers>

namespace sigloom::sliding {
namespace {

/// A bit for each sample of a picture and its margin. A column of bytes runs down the rows, so that
/// a block is marked in two words.
class Coverage {
 public:
  Coverage() = default;
  explicit Coverage(const ClipComponent& component)
      : rows_(component.height + 2 * frame_margin + block_side),
        bits_(rows_ * ((component.width + 2 * frame_margin) / 8 + 2)) {}

  bool kept() const { return !bits_.empty(); }
  /// Places count from the start of the margin.
  void mark_block(size_t y, size_t x) {
    constexpr std::uint64_t each_row = 0x0101010101010101;
    const std::uint64_t bits = 0xFFU << (x % 8);
    for (Index half = 0; half < 2; ++half) {
      std::uint8_t* const rows = &bits_[(x / 8 + half) * rows_ + y];
      std::uint64_t word = 0;
      std::memcpy(&word, rows, sizeof(word));
      word |= (bits >> (8 * half) & 0xFF) * each_row;
      std::memcpy(rows, &word, sizeof(word));
    }
  }
  /// Of a square of 4x4 samples that starts at a multiple of 4 across.
  bool has_square(size_t y, size_t x) const {
    std::uint32_t word = 0;
    std::memcpy(&word, &bits_[x / 8 * rows_ + y], sizeof(word));
    return (~word >> (x % 8) & 0x0F0F0F0F) == 0;
  }

 private:
  Index rows_ = 0;
  std::vector<std::uint8_t> bits_;
};

/// The variances of the DCT along time, for noise whose frames correlate by persistence^lag.
template <class Real>
void set_temporal(double persistence, std::span<std::array<Real, deepest>> by_length) {
  for (Index length = 1; length < std::ssize(by_length); ++length) {
    by_length[length].fill(1);
    if (persistence == 0) continue;
    const noise::Profile profile{.levels = {}, .spectrum = {}, .persistence = persistence};
    const Window window{.size = {length, 1, 1}};
    std::ranges::copy(noise_variances(window, profile.correlation(window_lags(window.size)).view()),
                      by_length[length].begin());
  }
}

/// The trajectories through one component. Those that start in one band of rows stay clear of all
/// bands but the next, so every other band can be done at once.
template <class Sample>
class ComponentSweep {
 public:
  using Real = RealFor<Sample>;

  ComponentSweep(const Sweep<Sample>& sweep, size_t index)
      : sweep_(sweep),
        shot_(sweep.shot),
        component_(sweep.recipe.components[index]),
        index_(index),
        table_(shot_.noise[index].profile.with_margin()) {
    const double sigma = shot_.noise[index].sigma * component_.strength;
    if (!(sigma > 1e-12)) return;
    set_corridor(sigma);
    scale_motion();
    coverage_.resize(shot_.frames.size());
    for (Index frame = shot_.frames.begin; frame < shot_.frames.end; ++frame) {
      if (shot_.owned.has(frame)) coverage_[frame - shot_.frames.begin] = Coverage(component_);
    }
    bands = divide_up(component_.height + 2 * frame_margin, band_height_);
    lists_.resize(2 * bands * shot_.frames.size());
  }

  Index bands = 0;

  /// From the anchor's grid.
  void start_in_band(Index band) {
    const Index stride = sweep_.pass.stride;
    const Index first = sweep_.turn * (stride / 2) % stride;
    const Index last_row = component_.height + 2 * frame_margin - block_side;
    const Index last_column = component_.width + 2 * frame_margin - block_side;
    const Index top = round_up(std::max<Index>(band * band_height_ - first, 0), stride) + first;
    const Index bottom = std::min((band + 1) * band_height_, last_row + 1);
    for (Index frame = 0; frame < shot_.frames.size(); ++frame) {
      if (corridor_.sums[frame] != nullptr)
        list(band, frame).reserve(divide_up(band_height_, stride) * (last_column / stride + 1));
    }
    for (Index y = top; y < bottom; y += stride) {
      for (Index x = first, number = 0; x <= last_column; x += stride)
        filter(band, shot_.anchor - shot_.frames.begin, y, x, number++);
    }
  }

  /// From wherever the owned frames are still bare.
  void fill_in_band(Index band) {
    constexpr Index square = 4;
    for (Index frame = 0; frame < shot_.frames.size(); ++frame) {
      if (!coverage_[frame].kept()) continue;
      const Index top = std::max(band * band_height_, frame_margin);
      for (Index y = top; y < std::min((band + 1) * band_height_, component_.height + frame_margin);
           y += square) {
        for (Index x = frame_margin; x < component_.width + frame_margin; x += square) {
          if (coverage_[frame].has_square(y, x)) continue;
          filter(bands + band, frame, std::min(y - 1, component_.height),
                 std::min(x - 1, component_.width), x / square);
        }
      }
    }
  }

  void hand_over_weights() {
    for (Index i = 0; i < std::ssize(lists_); ++i) {
      if (lists_[i].empty()) continue;
      (*sweep_.sums.at(shot_.frames.begin + i % shot_.frames.size()))[index_].weights.push_back(
          std::move(lists_[i]));
    }
  }

 private:
  /// In eighths of this component's pixels.
  struct Eighths {
    std::int32_t y = 0;
    std::int32_t x = 0;
  };
  static constexpr std::int32_t lost = 1 << 28;

  void set_corridor(double sigma) {
    const noise::Profile profile = shot_.noise[index_].profile.with_margin();
    const ClipPass& pass = sweep_.pass;
    corridor_.pitch = Picture<Sample>::pitch_for(component_.width, frame_margin);
    corridor_.level = static_cast<Real>(std::pow(pass.threshold * sigma, 2));
    corridor_.distance =
        static_cast<Real>(pass.distance * sigma * sigma * block_area * profile.ring(0, 99));
    std::ranges::copy(profile.variances(transform_matrix(Transform::dct, block_side), block_side),
                      corridor_.variances.begin());
    set_temporal<Real>(profile.persistence,
                       std::span(corridor_.temporal).first(shot_.frames.size() + 1));
    for (Index i = 0; i < shot_.frames.size(); ++i) {
      const Index frame = shot_.frames.begin + i;
      brightness_[i] = &sweep_.noisy[frame][0];
      corridor_.noisy[i] = sweep_.noisy[frame][index_].data();
      if (sweep_.pilot != nullptr) corridor_.pilot[i] = (*sweep_.pilot)[frame][index_].data();
      if (sweep_.sums.contains(frame))
        corridor_.sums[i] = (*sweep_.sums.at(frame))[index_].sums.data();
      // Windows fade into one another, so that no seam shows in time.
      const double place =
          (static_cast<double>(frame - sweep_.center) + 0.5) / static_cast<double>(pass.written);
      corridor_.fades[i] = static_cast<Real>(std::cos(std::numbers::pi * place * 0.8));
    }
  }

  /// Also sets the bands' height. A cell that strays far from the others down the frame is lost.
  void scale_motion() {
    const Index count = shot_.frames.size();
    const MotionField& any =
        shot_.field(shot_.frames.begin < shot_.anchor ? shot_.frames.begin : shot_.frames.end - 1);
    const Index cells = std::ssize(any.shifts);
    motion_.assign(cells * count, {});
    const auto [down, across] = component_.subsampling;
    const auto furthest = static_cast<float>(std::max<Index>(24, component_.height / 12) * down);
    float spread = 0;
    for (Index i = 0; i < count; ++i) {
      if (shot_.frames.begin + i == shot_.anchor) continue;
      const std::vector<Shift>& shifts = shot_.fields[i].shifts;
      float mean = 0;
      for (const Shift shift : shifts) mean += shift.y / static_cast<float>(cells);
      for (Index cell = 0; cell < cells; ++cell) {
        const float stray = std::abs(shifts[cell].y - mean);
        const auto eighths = [](float shift, Index scale) {
          return static_cast<std::int32_t>(shift * phases / static_cast<float>(scale) +
                                           (shift < 0 ? -0.5F : 0.5F));
        };
        motion_[cell * count + i] = {stray > furthest ? lost : eighths(shifts[cell].y, down),
                                     eighths(shifts[cell].x, across)};
        if (stray <= furthest) spread = std::max(spread, stray);
      }
    }
    // A trajectory that starts off the anchor has the spread of two fields.
    band_height_ =
        round_up(4 * std::lround(spread / static_cast<float>(down) + 1) + 2 * block_side, 4);
    cell_rows_.resize(component_.height + 2 * frame_margin);
    cell_columns_.resize(component_.width + 2 * frame_margin);
    for (Index y = 0; y < std::ssize(cell_rows_); ++y)
      cell_rows_[y] = any.index(y * down, 0) * count;
    for (Index x = 0; x < std::ssize(cell_columns_); ++x)
      cell_columns_[x] = any.index(0, x * across) * count;
  }

  /// In each frame, for the anchor's block at a place. The margin is half a block, so that place
  /// is also the block's middle within the picture.
  const Eighths* motion_at(Index y, Index x) const {
    return &motion_[cell_rows_[std::clamp<Index>(y, 0, std::ssize(cell_rows_) - 1)] +
                    cell_columns_[std::clamp<Index>(x, 0, std::ssize(cell_columns_) - 1)]];
  }
  std::vector<typename BlockSums<Real>::Weight>& list(Index band, Index frame) {
    return lists_[band * shot_.frames.size() + frame];
  }

  /// The trajectory through the block at (y, x), from the start of the margin, of one frame.
  void filter(Index band, Index frame, Index y, Index x, Index number) {
    const Eighths* motion = motion_at(y, x);
    if (band >= bands && motion[frame].y != lost)
      motion = motion_at(y - motion[frame].y / phases, x - motion[frame].x / phases);
    const Eighths own = motion[frame];
    Trajectory trajectory;
    trajectory.number = number;
    const Index frames = shot_.frames.size();
    const auto height = static_cast<size_t>(component_.height + 1) * phases;
    const auto width = static_cast<size_t>(component_.width + 1) * phases;
    const Index pitch = corridor_.pitch;
    Index count = 0;
    // A place before the start wraps round, and a lost one lies beyond the end.
    for (Index i = own.y == lost ? frame : 0; i < (own.y == lost ? frame + 1 : frames); ++i) {
      const auto down = static_cast<size_t>(y * phases + phases / 2 - own.y + motion[i].y);
      const auto across = static_cast<size_t>(x * phases + phases / 2 - own.x + motion[i].x);
      if (down >= height || across >= width) continue;
      if (i == frame) trajectory.reference = count;
      trajectory.stops[count++] = {
          static_cast<std::int32_t>(down / phases * pitch + across / phases),
          static_cast<std::int16_t>(down / phases),
          static_cast<std::int16_t>(across / phases),
          static_cast<std::int16_t>(i),
          static_cast<std::uint8_t>(down % phases),
          static_cast<std::uint8_t>(across % phases)};
    }
    trajectory.count = count;
    if (!shot_.noise[index_].profile.levels.empty())
      trajectory.factor =
          table_(mean_at(*brightness_[frame], y * component_.subsampling[0] - frame_margin,
                         x * component_.subsampling[1] - frame_margin));
    const Real weight = kernel_(corridor_, trajectory);
    auto* const lists = &list(band, 0);
    for (const Trajectory::Stop& stop : std::span(trajectory.stops).first(trajectory.count)) {
      if (corridor_.sums[stop.frame] != nullptr)
        lists[stop.frame].emplace_back(stop.offset, weight * corridor_.fades[stop.frame]);
      if (coverage_[stop.frame].kept()) coverage_[stop.frame].mark_block(stop.y, stop.x);
    }
  }

  const Sweep<Sample>& sweep_;
  const Shot& shot_;
  const ClipComponent& component_;
  size_t index_;
  noise::LevelTable table_;
  TrajectoryKernel<Sample> kernel_ = trajectory_kernel<Sample>();
  Corridor<Sample> corridor_;
  std::array<const Picture<Sample>*, deepest> brightness_{};
  std::vector<Eighths> motion_;  // by cell, and then by frame
  std::vector<Index> cell_rows_;
  std::vector<Index> cell_columns_;
  Index band_height_ = 1;
  std::vector<Coverage> coverage_;
  std::vector<std::vector<typename BlockSums<Real>::Weight>> lists_;
};

}  // namespace

template <class Sample>
void run_sweep(const Sweep<Sample>& sweep, const Host& host) {
  std::vector<std::optional<ComponentSweep<Sample>>> components(sweep.recipe.components.size());
  host.parallel_for(std::ssize(components), [&](Index i) { components[i].emplace(sweep, i); });
  for (const auto round :
       {&ComponentSweep<Sample>::start_in_band, &ComponentSweep<Sample>::fill_in_band}) {
    for (Index parity = 0; parity < 2; ++parity) {
      std::vector<std::pair<ComponentSweep<Sample>*, Index>> jobs;
      for (auto& component : components) {
        for (Index band = parity; band < component->bands; band += 2)
          jobs.emplace_back(&*component, band);
      }
      host.parallel_for(std::ssize(jobs),
                        [&](Index i) { (jobs[i].first->*round)(jobs[i].second); });
    }
  }
  for (auto& component : components) component->hand_over_weights();
}

template void run_sweep(const Sweep<std::int16_t>&, const Host&);
template void run_sweep(const Sweep<float>&, const Host&);
template void run_sweep(const Sweep<double>&, const Host&);

}  // namespace sigloom::sliding
