// The separable multilevel frame expansion of one picture, volume or signal.
#pragma once

#include <sigloom/array.hpp>

#include "common/filterbank/pass.hpp"
#include "framelet/bank.hpp"

namespace sigloom::framelet {

/// A level is one array with its channels side by side along each axis; this is a part of it.
struct Subband {
  int level = 0;         // 1 is the finest
  std::string channels;  // l, b or h for each axis
  Box box;

  bool is_low() const { return channels.find_first_not_of('l') == std::string::npos; }
};

struct Layout {
  Bank bank;
  Box box;  // of the signal: only the axes that are transformed
  int levels = 1;

  /// The low band after `level` levels, and the whole array of that level.
  Box low_box(int level) const;
  Box level_box(int level) const;
  /// Those that are not empty: the last low band, and then the details from the finest on.
  std::vector<Subband> subbands() const;
};

/// The coefficients, and the programs and buffers that compute them again and again.
template <class Real>
class Expansion {
 public:
  Expansion(const Layout& layout, filterbank::Loop loop);

  const Array<Real>& level(int number) const { return levels_[number - 1].arrays.back(); }
  View<Real> subband(const Subband& band) const { return level(band.level).crop(band.box); }

  /// The signal is dense.
  void analyze(const View<const Real>& signal);
  /// Overwrites the low bands of all levels but the last.
  void synthesize(const View<Real>& signal, Direction direction = Direction::synthesis);

 private:
  struct Level {
    Box low;                          // of the level above
    std::string axes;                 // that are split, in the order of analysis
    std::vector<Array<Real>> arrays;  // after each of them
    std::array<std::vector<filterbank::Program>, 3> programs;  // by direction
  };
  const filterbank::Program& program(Level& level, size_t pass, Direction direction);

  const Bank* bank_;
  filterbank::Loop loop_;
  std::vector<Level> levels_;
};

}  // namespace sigloom::framelet
