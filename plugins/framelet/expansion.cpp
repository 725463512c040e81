#include "framelet/expansion.hpp"

#include <numeric>

namespace sigloom::framelet {

Box Layout::low_box(int level) const {
  Box low = box;
  for (int i = 0; i < low.rank; ++i) low.shape[i] = divide_up(low.shape[i], Index{1} << level);
  return low;
}

Box Layout::level_box(int level) const {
  Box whole = low_box(level - 1);
  for (int i = 0; i < whole.rank; ++i) {
    const std::array<Index, 3> lengths = bank.lengths(whole.shape[i]);
    whole.shape[i] = lengths[0] + lengths[1] + lengths[2];
  }
  return whole;
}

std::vector<Subband> Layout::subbands() const {
  std::vector<Subband> bands{{levels, std::string(box.rank, 'l'), low_box(levels)}};
  int count = 1;
  for (int i = 0; i < box.rank; ++i) count *= 3;
  for (int level = 1; level <= levels; ++level) {
    for (int code = 1; code < count; ++code) {
      Subband band{level, bands[0].channels, low_box(level - 1)};
      for (int i = box.rank - 1, digits = code; i >= 0; --i, digits /= 3) {
        const std::array<Index, 3> lengths = bank.lengths(band.box.shape[i]);
        const int channel = digits % 3;
        band.channels[i] = "lbh"[channel];
        band.box.origin[i] = std::accumulate(lengths.begin(), lengths.begin() + channel, Index{0});
        band.box.shape[i] = lengths.at(channel);
      }
      if (band.box.count() > 0) bands.push_back(band);
    }
  }
  return bands;
}

template <class Real>
Expansion<Real>::Expansion(const Layout& layout, filterbank::Loop loop)
    : bank_(&layout.bank), loop_(std::move(loop)), levels_(layout.levels) {
  for (int number = 1; number <= layout.levels; ++number) {
    Level& level = levels_[number - 1];
    Box box = level.low = layout.low_box(number - 1);
    for (int i = box.rank - 1; i >= 0; --i) {
      if (box.shape[i] == 1) continue;
      box.shape[i] = layout.level_box(number).shape[i];
      level.axes += box.axes[i];
      level.arrays.emplace_back(box);
    }
  }
}

template <class Real>
const filterbank::Program& Expansion<Real>::program(Level& level, size_t pass,
                                                    Direction direction) {
  auto& programs = level.programs.at(static_cast<size_t>(direction));
  for (size_t i = programs.size(); i < level.axes.size(); ++i) {
    programs.push_back(bank_->program(level.low.size(level.axes[i]), direction));
  }
  return programs[pass];
}

template <class Real>
void Expansion<Real>::analyze(const View<const Real>& signal) {
  View<const Real> source = signal;
  for (Level& level : levels_) {
    source = source.crop(level.low);
    for (size_t pass = 0; pass < level.axes.size(); ++pass) {
      filterbank::run_pass<Real>(program(level, pass, Direction::analysis), level.axes[pass],
                                 source, level.arrays[pass], loop_);
      source = level.arrays[pass].view();
    }
  }
}

template <class Real>
void Expansion<Real>::synthesize(const View<Real>& signal, Direction direction) {
  for (size_t index = levels_.size(); index-- > 0;) {
    Level& level = levels_[index];
    const View<Real> low = index > 0 ? levels_[index - 1].arrays.back().crop(level.low) : signal;
    for (size_t pass = level.axes.size(); pass-- > 0;) {
      filterbank::run_pass<Real>(program(level, pass, direction), level.axes[pass],
                                 level.arrays[pass].view(),
                                 pass > 0 ? level.arrays[pass - 1].view() : low, loop_);
    }
    if (direction != Direction::adjoint || index == 0 || bank_->periodic()) continue;
    // The last low sample of an even line is an end of the next level, but not of its own.
    for (const char axis : level.axes) {
      if (levels_[index - 1].low.size(axis) % 2 != 0) continue;
      const auto halve = [](Index length, Real* row) {
        for (Index i = 0; i < length; ++i) row[i] /= 2;
      };
      for_each_row(halve, low.crop(axis, low.size(axis) - 1, 1));
    }
  }
}

template class Expansion<float>;
template class Expansion<double>;

}  // namespace sigloom::framelet
