// The constants here are part of version 1 of the .slw format: see docs/slw.md.
#include "wavelet/spiht.hpp"

#include <bit>

#include "wavelet/range_coder.hpp"

namespace sigloom::wavelet {
namespace {

struct Entry {
  std::uint32_t node;
  std::uint16_t band;
  /// A coefficient: the last plane at which it was tested. A set: whether it omits the children.
  std::uint8_t mark;
  /// A set: whether it is known to be significant.
  bool certain = false;
};

struct Significant {
  Entry entry;  // marked with the lowest known plane
  std::uint32_t magnitude;
};

constexpr size_t grades = 16;

/// 0 to 3 for themselves, and then two grades to the octave.
constexpr auto grade_table = [] {
  std::array<std::uint8_t, 256> table{};
  for (unsigned value = 0; value < table.size(); ++value) {
    const unsigned bits = std::bit_width(value);
    table[value] = value < 4 ? value : 2 * bits - 2 + (value >> (bits - 2) & 1);
  }
  return table;
}();

template <class T, size_t first, size_t... rest>
struct Nested {
  using Type = std::array<typename Nested<T, rest...>::Type, first>;
};
template <class T, size_t first>
struct Nested<T, first> {
  using Type = std::array<T, first>;
};
template <size_t... sizes>
using Models = typename Nested<Model, sizes...>::Type;

/// Encoder and decoder are the same walk: `Coder::code` returns the decision that it is given, or
/// the one that it reads.
template <class Coder>
class Walk {
 public:
  Walk(const Forest& forest, Coder& coder)
      : forest_(forest), bands_(forest.bands().data()), nodes_(forest.nodes()), coder_(coder) {
    for (size_t index = 0; index < forest.bands().size(); ++index) {
      const Band& band = bands_[index];
      if (!band.root) continue;
      for_each_point(band, [&](const Point& at) {
        waiting_.push_back({band.node(at), static_cast<std::uint16_t>(index), most_bit_planes});
        if (band.finer >= 0) sets_.push_back({band.node(at), waiting_.back().band, 0});
      });
    }
  }

  /// Within a plane, the decisions that remove the most error for each bit come first.
  const std::vector<Significant>& run(int bit_planes, const Loop& loop) {
    for (plane_ = bit_planes - 1; plane_ >= 0 && !coder_.exhausted(); --plane_) {
      loop(1, [this](Index) {
        const size_t older = significant_.size();
        test_waiting(24);
        test_waiting(8);
        test_sets();
        test_waiting(0);
        refine(older);
      });
    }
    return significant_;
  }

 private:
  bool decide(bool bit, Model& first, Model& second) {
    const std::uint32_t mean = (first.one + second.one) / 2;
    bit = coder_.code(bit, std::clamp<std::uint32_t>(mean, 64, 65536 - 64));
    first.learn(bit);
    second.learn(bit);
    return bit;
  }
  size_t grade(std::uint32_t activity) const {
    return grade_table[std::min<std::uint32_t>(activity >> plane_, 255)];
  }
  /// 0 if insignificant, else 1 + the planes since it became significant, up to 3.
  size_t age(const Node& node) const { return node.top == 0 ? 0 : std::min<size_t>(node.top - plane_, 3); }
  static size_t scale(const Band& band) { return std::clamp(band.level - 1, 0, 3); }
  static int sign(const Node& node) { return node.top == 0 ? 0 : node.negative != 0 ? -1 : 1; }

  /// `situation` is 0 for a coefficient that has waited, and else tells what its siblings did.
  bool test(const Entry& entry, size_t situation, bool certain) {
    if (coder_.exhausted()) return false;
    const Node& node = nodes_[entry.node];
    const Band& band = bands_[entry.band];
    const size_t around = grade(node.activity);
    const bool significant = Coder::encodes && node.magnitude >> plane_ != 0;
    if (!certain && !decide(significant, by_situation_[situation][band.finer < 0][around],
                            by_band_[situation][scale(band)][band.orientation][around / 2])) {
      return false;
    }
    if (!coder_.exhausted()) admit(entry);
    return true;
  }

  void admit(const Entry& entry) {
    Node* const node = nodes_ + entry.node;
    const Band& band = bands_[entry.band];
    const Index row = band.row;
    const auto pair = [node](Index offset) {
      return std::clamp(sign(node[-offset]) + sign(node[offset]), -1, 1);
    };
    const int diagonal = std::clamp(pair(row + 1) - pair(row - 1), -1, 1);
    const int near = 9 * pair(1) + 3 * pair(row) + (band.slice > 0 ? pair(band.slice) : diagonal);
    const int wide = 9 * near + 3 * pair(2) + pair(2 * row);
    // Opposite surroundings share a model, with the sign turned.
    const bool turned = wide < 0;
    node->negative = turned != decide(turned != (node->negative != 0),
                                      near_signs_[scale(band)][band.orientation][std::abs(near)],
                                      wide_signs_[band.orientation][std::abs(wide)]);
    node->top = plane_ + 1;
    significant_.push_back({{entry.node, entry.band, mark()}, 1U << plane_});
    announce(entry);
  }

  /// Adds a newly significant coefficient to the activity of those that it predicts.
  void announce(const Entry& entry) {
    Node* const node = nodes_ + entry.node;
    const Band& band = bands_[entry.band];
    const std::uint32_t unit = 1U << plane_;
    const auto add = [node, unit](Index offset, std::uint32_t weight) {
      node[-offset].activity += weight * unit;
      node[offset].activity += weight * unit;
    };
    // Edges run along the axis that was not differenced.
    const Index row = band.row;
    add(1, band.orientation == 2 ? 9 : band.orientation == 1 ? 4 : 6);
    add(row, band.orientation == 1 ? 9 : band.orientation == 2 ? 4 : 6);
    add(row - 1, 3);
    add(row + 1, 3);
    add(2, band.orientation == 2 ? 3 : 2);
    add(2 * row, band.orientation == 1 ? 3 : 2);
    for (const Index offset : {row - 2, row + 2, 2 * row - 1, 2 * row + 1}) add(offset, 1);
    if (band.slice > 0) add(band.slice, 6);
    const Point at = band.point(entry.node);
    for (const int index : band.cousins) {
      const Band& cousin = bands_[index];
      if (at[0] >= cousin.size[0] || at[1] >= cousin.size[1] || at[2] >= cousin.size[2]) continue;
      nodes_[cousin.node(at)].activity += 2 * unit;
    }
    if (band.finer < 0) return;
    forest_.for_each_child(band, at, [&](std::uint32_t child) { nodes_[child].activity += 2 * unit; });
  }

  void test_waiting(std::uint32_t least_activity) {
    size_t kept = 0;
    for (size_t i = 0; i < waiting_.size() && !coder_.exhausted(); ++i) {
      Entry entry = waiting_[i];
      __builtin_prefetch(nodes_ + waiting_[std::min(i + 12, waiting_.size() - 1)].node);
      if (entry.mark != plane_ && nodes_[entry.node].activity >> plane_ >= least_activity) {
        entry.mark = mark();
        if (test(entry, 0, false)) continue;
      }
      waiting_[kept++] = entry;
    }
    waiting_.resize(kept);
  }

  void test_sets() {
    size_t kept = 0;
    for (size_t i = 0; i < sets_.size() && !coder_.exhausted(); ++i) {
      const Entry set = sets_[i];
      __builtin_prefetch(nodes_ + sets_[std::min(i + 8, sets_.size() - 1)].node);
      if (!(set.mark == 0 ? test_descendants(set) : test_distant(set))) sets_[kept++] = set;
    }
    sets_.resize(kept);
  }

  void count_split(const Entry& set, std::uint8_t Node::*splits) {
    Node* const node = nodes_ + set.node;
    const Band& band = bands_[set.band];
    const auto add = [&](Index offset, int weight) {
      node[-offset].*splits += weight;
      node[offset].*splits += weight;
    };
    add(1, 2);
    add(band.row, 2);
    add(band.row - 1, 1);
    add(band.row + 1, 1);
    if (band.slice > 0) add(band.slice, 1);
  }

  bool test_descendants(const Entry& set) {
    const Node& node = nodes_[set.node];
    const Band& band = bands_[set.band];
    const Point at = band.point(set.node);
    std::uint32_t below = 0;
    int remaining = 0;
    forest_.for_each_child(band, at, [&](std::uint32_t child) {
      below += nodes_[child].activity / 4;
      ++remaining;
    });
    if (!decide(node.descendant_bits > plane_,
                sets_by_splits_[age(node)][node.near_splits / 2][grade(node.activity) / 2],
                sets_by_children_[scale(band)][grade(below)][node.near_splits / 4])) {
      return false;
    }
    count_split(set, &Node::near_splits);
    const auto finer = static_cast<std::uint16_t>(band.finer);
    const bool leaves = bands_[finer].finer < 0;
    int found = 0;
    forest_.for_each_child(band, at, [&](std::uint32_t child) {
      const Entry entry{child, finer, mark()};
      const size_t situation = found > 0 ? std::min(found, 2) : 2 + std::min(remaining, 4);
      if (test(entry, situation, --remaining == 0 && found == 0 && leaves)) {
        ++found;
      } else {
        waiting_.push_back(entry);
      }
    });
    if (!leaves) sets_.push_back({set.node, set.band, 1, found == 0});
    return true;
  }

  bool test_distant(const Entry& set) {
    const Node& node = nodes_[set.node];
    const Band& band = bands_[set.band];
    const Point at = band.point(set.node);
    size_t ages = 0;
    size_t splits = 0;
    forest_.for_each_child(band, at, [&](std::uint32_t child) {
      ages += age(nodes_[child]);
      splits += nodes_[child].near_splits;
    });
    if (!set.certain &&
        !decide(node.distant_bits > plane_,
                distant_by_ages_[std::min<size_t>(ages, 7)][node.distant_splits / 2],
                distant_by_splits_[scale(band)][std::min<size_t>((splits + 1) / 2, 7)])) {
      return false;
    }
    count_split(set, &Node::distant_splits);
    forest_.for_each_child(band, at, [&](std::uint32_t child) {
      sets_.push_back({child, static_cast<std::uint16_t>(band.finer), 0});
    });
    return true;
  }

  void refine(size_t count) {
    for (size_t i = 0; i < count && !coder_.exhausted(); ++i) {
      auto& [entry, magnitude] = significant_[i];
      __builtin_prefetch(nodes_ + significant_[std::min(i + 12, count - 1)].entry.node);
      const Node& node = nodes_[entry.node];
      const size_t later = age(node) - 2;
      const bool bit = decide((node.magnitude >> plane_ & 1) != 0,
                              refinements_[later][grade(node.activity)], plain_refinements_[later]);
      magnitude |= static_cast<std::uint32_t>(bit) << plane_;
      entry.mark = mark();
    }
  }

  std::uint8_t mark() const { return static_cast<std::uint8_t>(plane_); }

  const Forest& forest_;
  const Band* bands_;
  Node* nodes_;
  Coder& coder_;
  int plane_ = 0;
  std::vector<Entry> waiting_;
  std::vector<Entry> sets_;
  std::vector<Significant> significant_;

  Models<7, 2, grades> by_situation_;
  Models<7, 4, 4, grades / 2> by_band_;
  Models<4, 4, 14> near_signs_;
  Models<4, 122> wide_signs_;
  Models<4, 8, grades / 2> sets_by_splits_;
  Models<4, grades, 4> sets_by_children_;
  Models<8, 8> distant_by_ages_;
  Models<4, 8> distant_by_splits_;
  Models<2, grades> refinements_;
  Models<2> plain_refinements_;
};

}  // namespace

std::string encode_trees(const Forest& forest, int bit_planes, size_t limit, const Loop& loop) {
  RangeEncoder coder(limit);
  Walk(forest, coder).run(bit_planes, loop);
  return coder.finish();
}

void decode_trees(const Forest& forest, int bit_planes, float step, std::string_view bytes,
                  const Loop& loop) {
  RangeDecoder coder(bytes);
  Walk walk(forest, coder);
  for (const auto& [entry, magnitude] : walk.run(bit_planes, loop)) {
    const Band& band = forest.bands()[entry.band];
    const Node& node = forest.nodes()[entry.node];
    // Magnitudes crowd towards the low end of their interval, the more so among small neighbours.
    const std::uint32_t interval = 1U << entry.mark;
    const float busy = static_cast<float>(std::min(node.activity >> entry.mark, 48U)) / 48;
    const float offset = magnitude == interval ? 0.31F + 0.15F * busy : 0.46F;
    const float value = static_cast<float>(magnitude) + offset * static_cast<float>(interval);
    const Point at = band.point(entry.node);
    band.samples(at[0], at[1], at[2]) = (node.negative != 0 ? -value : value) * step / band.weight;
  }
}

}  // namespace sigloom::wavelet
