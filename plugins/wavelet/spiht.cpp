// The constants here are part of version 1 of the .slw format: see docs/slw.md.
#include "wavelet/spiht.hpp"

#include <cmath>
#include <deque>
#include <numeric>

#include "wavelet/contexts.hpp"
#include "wavelet/layers.hpp"

namespace sigloom::wavelet {
namespace {

/// SPIHT's lists within one band.
struct Lists {
  const Band* band;
  Lists* finer = nullptr;
  PointSet waiting;  // insignificant coefficients still to be tested at this bit plane
  PointSet tested;   // and those that have been
  PointSet significant;
  PointSet descendants;  // insignificant sets of all descendants
  PointSet distant;      // and of those without the children
  PointSet tested_descendants;
  PointSet tested_distant;

  explicit Lists(const Band& of)
      : band(&of), waiting(of.size), tested(of.size), significant(of.size) {
    if (of.finer == nullptr) return;
    for (PointSet* sets : {&descendants, &distant, &tested_descendants, &tested_distant}) {
      *sets = PointSet(of.size);
    }
  }
};

enum class Subject : std::uint8_t { waiting, sets, significant };
struct Pass {
  Subject subject;
  std::uint32_t least_activity = 0;
};
/// Within a bit plane, the decisions that remove the most error for each bit come first.
constexpr std::array<Pass, 7> passes{{{Subject::waiting, 40},
                                      {Subject::waiting, 14},
                                      {Subject::sets, 40},
                                      {Subject::waiting, 6},
                                      {Subject::sets},
                                      {Subject::waiting},
                                      {Subject::significant}}};

/// Encoder and decoder are the same walk: `Coder::code` returns the decision that it is given, or
/// the one that it reads. The decoder keeps each sample at the middle of its interval, in steps.
template <class Coder>
class Walk {
 public:
  Walk(const Forest& forest, Coder coder, int bit_planes)
      : coder_(std::move(coder)), plane_(bit_planes - 1) {
    for (const std::vector<Band>& bands : forest.components()) {
      const size_t start = lists_.size();
      for (const Band& band : bands) order_.push_back(&lists_.emplace_back(band));
      for (const Band& band : bands) {
        Lists& lists = lists_[start + (&band - bands.data())];
        if (band.finer != nullptr) lists.finer = &lists_[start + (band.finer - bands.data())];
        if (!band.root) continue;
        for_each_point(band, [&](const Point& at) {
          lists.waiting.insert(at);
          if (band.finer != nullptr) lists.descendants.insert(at);
        });
      }
    }
    std::ranges::stable_sort(order_, std::greater(), [](Lists* of) { return of->band->level; });
  }

  Coder& coder() { return coder_; }
  std::deque<Lists>& lists() { return lists_; }
  bool complete() const { return plane_ < 0; }

  void run_pass(const Loop& loop) {
    const Pass& pass = passes.at(pass_);
    for (Lists* lists : order_) {
      if (coder_.exhausted()) return;
      loop(1, [&](Index) {  // the loop notices an interrupt
        if (pass.subject == Subject::waiting) test_waiting(*lists, pass.least_activity);
        if (pass.subject == Subject::sets) test_sets(*lists, pass.least_activity);
        if (pass.subject == Subject::significant) refine(*lists);
      });
    }
    if (++pass_ < passes.size()) return;
    for (Lists& lists : lists_) {
      std::swap(lists.waiting, lists.tested);
      std::swap(lists.descendants, lists.tested_descendants);
      std::swap(lists.distant, lists.tested_distant);
    }
    pass_ = 0;
    --plane_;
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
  /// 0 if insignificant, else 1 + the bit planes since it became significant, up to 3.
  size_t age(int top) const { return std::clamp(std::abs(top) - plane_, 0, 3); }
  static size_t scale(const Band& band) { return std::clamp(band.level - 1, 0, 3); }
  static int sign(int value) { return (value > 0 ? 1 : 0) - (value < 0 ? 1 : 0); }
  float threshold() const { return static_cast<float>(1 << plane_); }

  /// `situation` is 0 for a coefficient that has waited, and else tells what its siblings did.
  bool test(Lists& lists, const Point& at, size_t situation, bool certain) {
    if (coder_.exhausted()) return false;
    const Band& band = *lists.band;
    const size_t around = grade(band.activity[band.node(at)]);
    const bool significant = Coder::encodes && std::abs(band.sample(at)) >= threshold();
    if (!certain &&
        !decide(significant, contexts_.by_situation[around][situation][band.finer == nullptr],
                contexts_.by_band[around / 2][situation][scale(band)][band.orientation])) {
      lists.tested.insert(at);
      return false;
    }
    if (coder_.exhausted()) return false;
    code_sign(band, at);
    announce(band, at);
    lists.significant.insert(at);
    return true;
  }

  void code_sign(const Band& band, const Point& at) {
    std::int8_t* const top = &band.tops[band.node(at)];
    const Index row = band.row;
    const auto pair = [top](Index offset) { return sign(top[-offset] + top[offset]); };
    const int third = band.slice > 0 ? pair(band.slice) : sign(pair(row + 1) - pair(row - 1));
    const int near = 9 * pair(1) + 3 * pair(row) + third;
    const int wide = 9 * near + 3 * pair(2) + pair(2 * row);
    // Opposite surroundings share a model, with the sign turned.
    const bool turned = wide < 0;
    const bool negative =
        turned != decide(turned != (Coder::encodes && band.sample(at) < 0),
                         contexts_.near_signs[scale(band)][band.orientation][std::abs(near)],
                         contexts_.wide_signs[band.orientation][std::abs(wide)]);
    const int factor = 1 - 2 * static_cast<int>(negative);
    *top = static_cast<std::int8_t>(factor * (plane_ + 1));
    if (!Coder::encodes) band.sample(at) = 1.5F * static_cast<float>(factor) * threshold();
  }

  /// Adds a newly significant coefficient to the activity of those that it predicts.
  void announce(const Band& band, const Point at) {
    std::uint32_t* const activity = &band.activity[band.node(at)];
    const std::uint32_t unit = 1U << plane_;
    const auto add = [activity, unit](Index offset, std::uint32_t weight) {
      activity[-offset] += weight * unit;
      activity[offset] += weight * unit;
    };
    // Edges run along the axis that was not differenced.
    constexpr std::array<std::uint32_t, 4> along_x{6, 3, 10, 6};
    constexpr std::array<std::uint32_t, 4> along_y{6, 10, 3, 6};
    const Index row = band.row;
    add(1, along_x[band.orientation]);
    add(row, along_y[band.orientation]);
    add(row - 1, 2);
    add(row + 1, 2);
    add(2, band.orientation == 2 ? 3 : 2);
    add(2 * row, band.orientation == 1 ? 3 : 2);
    add(row - 2, 1);
    add(row + 2, 1);
    add(2 * row - 1, 1);
    add(2 * row + 1, 1);
    if (band.slice > 0) add(band.slice, 6);
    for (const Band* cousin : band.cousins) {
      const Point& size = cousin->size;
      if (at[0] >= size[0] || at[1] >= size[1] || at[2] >= size[2]) continue;
      std::uint32_t* const beside = &cousin->activity[cousin->node(at)];
      *beside += 2 * unit;
      __builtin_prefetch(beside + cousin->row);  // significance comes in clusters
    }
    if (band.finer == nullptr) return;
    const Band& finer = *band.finer;
    band.for_each_child(at, [&](const Point& child) {
      std::uint32_t* const below = &finer.activity[finer.node(child)];
      *below += 2 * unit;
      __builtin_prefetch(below + 2 * finer.row);
    });
  }

  void test_waiting(Lists& lists, std::uint32_t least_activity) {
    const Band& band = *lists.band;
    lists.waiting.remove_if([&](const Point& at) {
      if (band.activity[band.node(at)] >> plane_ < least_activity) return false;
      test(lists, at, 0, false);
      return true;
    });
  }

  void test_sets(Lists& lists, std::uint32_t least_activity) {
    const Band& band = *lists.band;
    const auto is_due = [&](const Point& at) {
      return band.activity[band.node(at)] >> plane_ >= least_activity && !coder_.exhausted();
    };
    lists.descendants.remove_if([&](const Point& at) {
      if (!is_due(at)) return false;
      if (!test_descendants(lists, at)) lists.tested_descendants.insert(at);
      return true;
    });
    lists.distant.remove_if([&](const Point& at) {
      if (!is_due(at)) return false;
      if (!test_distant(lists, at)) lists.tested_distant.insert(at);
      return true;
    });
  }

  static void count_split(const Band& band, const Point& at, size_t kind) {
    Band::Sets* const sets = &band.sets[band.node(at)];
    const auto add = [sets, kind](Index offset, int weight) {
      sets[-offset].splits[kind] += weight;
      sets[offset].splits[kind] += weight;
    };
    const Index row = band.row;
    add(1, 2);
    add(row, 2);
    add(row - 1, 1);
    add(row + 1, 1);
    if (band.slice > 0) add(band.slice, 1);
  }

  bool test_descendants(Lists& lists, const Point& at) {
    const Band& band = *lists.band;
    const Band& finer = *band.finer;
    const Index node = band.node(at);
    const size_t splits = band.sets[node].splits[0];
    std::uint32_t below = 0;
    int remaining = 0;
    band.for_each_child(at, [&](const Point& child) {
      below += finer.activity[finer.node(child)] / 4;
      ++remaining;
    });
    const size_t around = grade(band.activity[node]);
    if (!decide(band.sets[node].ranks[0] / 8 > plane_,
                contexts_.sets_by_splits[around / 2][age(band.tops[node])][splits / 2],
                contexts_.sets_by_children[grade(below)][scale(band)][splits / 4])) {
      return false;
    }
    count_split(band, at, 0);
    const bool leaves = finer.finer == nullptr;
    int found = 0;
    band.for_each_child(at, [&](const Point& child) {
      const size_t situation = found > 0 ? std::min(found, 2) : 2 + std::min(remaining, 4);
      found += test(*lists.finer, child, situation, --remaining == 0 && found == 0 && leaves);
    });
    if (leaves) return true;
    // If no child is significant, some later descendant must be.
    if (found == 0) {
      split_distant(lists, at);
    } else {
      lists.distant.insert(at);
    }
    return true;
  }

  bool test_distant(Lists& lists, const Point& at) {
    const Band& band = *lists.band;
    const Band& finer = *band.finer;
    const Band::Sets& sets = band.sets[band.node(at)];
    size_t ages = 0;
    size_t splits = 1;
    band.for_each_child(at, [&](const Point& child) {
      ages += age(finer.tops[finer.node(child)]);
      splits += finer.sets[finer.node(child)].splits[0];
    });
    const bool significant =
        decide(sets.ranks[1] / 8 > plane_,
               contexts_.distant_by_ages[std::min<size_t>(ages, 7)][sets.splits[1] / 2],
               contexts_.distant_by_splits[std::min<size_t>(splits / 2, 7)][scale(band)]);
    if (significant) split_distant(lists, at);
    return significant;
  }

  static void split_distant(Lists& lists, const Point& at) {
    count_split(*lists.band, at, 1);
    lists.band->for_each_child(at,
                               [&](const Point& child) { lists.finer->descendants.insert(child); });
  }

  void refine(Lists& lists) {
    const Band& band = *lists.band;
    lists.significant.remove_if([&](const Point& at) {
      const Index node = band.node(at);
      if (age(band.tops[node]) < 2 || coder_.exhausted()) return false;
      const size_t later = age(band.tops[node]) - 2;
      float& sample = band.sample(at);
      const bool bit = decide((static_cast<int>(std::abs(sample)) >> plane_ & 1) != 0,
                              contexts_.refinements[later][grade(band.activity[node])],
                              contexts_.plain_refinements[later]);
      if (Coder::encodes) return false;
      sample += std::copysign(threshold(), sample) * (static_cast<float>(bit) - 0.5F);
      return false;
    });
  }

  Coder coder_;
  int plane_;
  size_t pass_ = 0;
  std::deque<Lists> lists_;
  std::vector<Lists*> order_;
  Contexts contexts_;
};

void decode_stripe(const Forest& forest, const Scale& scale, std::string_view bytes,
                   const Loop& loop) {
  Walk walk(forest, RangeDecoder(bytes), scale.bit_planes);
  while (!walk.complete() && !walk.coder().exhausted()) walk.run_pass(loop);
  for (Lists& lists : walk.lists()) {
    const Band& band = *lists.band;
    lists.significant.remove_if([&band, gain = scale.step / band.weight](const Point& at) {
      float& sample = band.sample(at);
      // Magnitudes crowd towards the low end of their interval, more so among small neighbours.
      const auto half_steps = static_cast<unsigned>(2 * std::abs(sample));
      const int plane = std::countr_zero(half_steps);
      const auto busy = static_cast<float>(std::min(band.activity[band.node(at)] >> plane, 48U));
      const float below_middle = half_steps >> plane == 3 ? 0.19F - busy / 320 : 0.04F;
      sample =
          gain * (sample - std::copysign(below_middle * static_cast<float>(1 << plane), sample));
      return false;
    });
  }
}

}  // namespace

std::string encode_trees(const std::vector<Forest>& stripes, const Scale& scale, size_t limit,
                         const Loop& loop) {
  loop(std::ssize(stripes), [&](Index i) { stripes[i].quantize(scale.step, loop); });
  std::deque<Walk<RangeEncoder>> walks;
  for (const Forest& forest : stripes) {
    walks.emplace_back(forest, RangeEncoder(limit), scale.bit_planes);
  }
  std::vector<Lengths> marks;
  Lengths lengths(walks.size());
  while (!walks[0].complete() && std::reduce(lengths.begin(), lengths.end()) < limit) {
    loop(std::ssize(walks), [&](Index i) {
      walks[i].run_pass(loop);
      lengths[i] = walks[i].coder().settled();
    });
    marks.push_back(lengths);
  }
  std::vector<std::string> streams;
  for (size_t i = 0; i < walks.size(); ++i) {
    streams.push_back(walks[i].coder().finish());
    if (walks[i].complete()) lengths[i] = streams[i].size();
  }
  marks.push_back(lengths);
  return weave(streams, marks, limit);
}

void decode_trees(const Coefficients& coefficients, const Scale& scale, std::string_view bytes,
                  const Loop& loop) {
  const std::vector<std::string> streams = unweave(bytes, coefficients.stripes);
  loop(coefficients.stripes, [&](Index i) {
    decode_stripe(Forest(coefficients, static_cast<int>(i)), scale, streams[i], loop);
  });
}

}  // namespace sigloom::wavelet
