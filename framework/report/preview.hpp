// Small pictures of data, made by running the core ops and the formats on it.
#pragma once

#include <optional>

#include "run/job.hpp"

namespace sigloom::framework {

/// The values shown as black and white.
struct Levels {
  double black = 0;
  double white = 255;
  Type source_type = Type::none;
};

struct Preview {
  std::string shape;
  std::string note;                   // why there is nothing to show
  std::vector<std::string> pictures;  // data URLs
  std::vector<std::string> places;    // of the pictures, as in "t = 12"
  Box size;
  Levels levels;
  std::string plot;                            // a data URL
  std::vector<std::vector<std::string>> rows;  // of a short table, after its column names
};

class Previewer {
 public:
  Previewer(Registry& registry, Settings settings);
  Previewer(const Previewer&) = delete;
  Previewer& operator=(const Previewer&) = delete;
  ~Previewer();

  /// Of what `source`, a step with no input, gives: up to `count` frames or slices, at most `side`
  /// pixels wide and high. It takes the levels of `like` if the two are in the same units.
  Preview of(const Node& source, Index count, Index side,
             const std::optional<Levels>& like = {}) const;

  /// The middle of what two sources give, pixel for pixel, and their difference, enlarged. There
  /// are none unless both are pictures of one size.
  std::vector<Preview> close_up(const Node& before, const Node& after) const;
  /// Of named columns of one length, the first along x.
  Preview chart(const Values& columns) const;

 private:
  struct Pixels {
    Plane plane;
    std::vector<float> samples;
    std::vector<std::string> places;
  };
  Pixels pixels_of(const Node& source, const Dataset& dataset, Index count, Index side,
                   std::vector<std::string> words = {}) const;
  /// With `preview.levels`.
  void draw(Preview& preview, Pixels pixels) const;
  Report run_words(const Node& source, const std::vector<std::string>& words,
                   const HeldArray* given = nullptr) const;
  std::string file_url(const char* name, const char* media) const;
  void add_pictures(Preview& preview, const Node& source, const Dataset& dataset, Index count,
                    Index side, const std::optional<Levels>& like) const;
  void add_rows(Preview& preview, const Node& source) const;

  Registry& registry_;
  Settings settings_;
  std::string folder_;
};

/// The step that reads `path`.
Node reading(const std::string& path);

}  // namespace sigloom::framework
