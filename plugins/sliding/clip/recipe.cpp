#include "sliding/clip/recipe.hpp"

#include "sliding/clip/frames.hpp"

namespace sigloom::sliding {

ClipQuality ClipQuality::named(std::string_view name) {
  if (name == "fast") return {4, {{.stride = 7, .threshold = 3, .distance = 3.5}}, 1 << 17};
  if (name == "standard")
    return {4, {{.stride = 7, .threshold = 2.8, .distance = 3.5}, {.stride = 7}}, 1 << 19};
  // Deeper windows, or more frames written by the first pass, would not keep 1080p within 512 MiB.
  return {4,
          {{.depth = 12, .written = 4, .stride = 3, .threshold = 2.8, .distance = 3.5},
           {.depth = 12, .stride = 3, .rematches = true}},
          1 << 19};
}

int ClipRecipe::finest_level() const {
  int level = 0;
  while ((components[0].height * components[0].width) >> (2 * level) > quality.finest_area) ++level;
  return level;
}

// The centres lie so that the last pass finishes whole periods.
Index ClipQuality::first_center(const ClipPass& pass, Index frame) const {
  const Index earliest = frame - pass.written / 2 + 1;
  return earliest + ((passes.back().written / 2 - earliest) % period + period) % period;
}

std::pair<Index, Index> ClipQuality::reach() const {
  Index first = 0;
  Index last = period - 1;
  for (size_t i = passes.size(); i-- > 0;) {
    const ClipPass& pass = passes[i];
    first = first_center(pass, first) - pass.depth / 2;
    last = first_center(pass, last + pass.written) - period + pass.depth / 2 - 1;
  }
  return {-first, last + 1 - period};
}

Index ClipRecipe::memory(Index sample_size, Index real_size) const {
  Index samples = 0;
  for (const ClipComponent& component : components)
    samples += (component.height + 2 * frame_margin) *
               Picture<char>::pitch_for(component.width, frame_margin);
  const ClipPass& last = quality.passes.back();
  const Index noisy = quality.reach().second + quality.period + (last.depth - last.written) / 2;
  const Index pilots = quality.passes.size() > 1 ? last.depth : 0;
  Index sums = quality.period;
  Index lists = 0;  // bytes for 64 samples
  for (const ClipPass& pass : quality.passes) {
    sums += pass.written - quality.period;
    lists += 8 * 64 * pass.written * (pass.written + quality.period) /
             (2 * quality.period * pass.stride * pass.stride);
  }
  const Index area = components[0].height * components[0].width;
  const Index pyramids = quality.passes[0].depth + (last.rematches ? last.depth : 0);
  return samples * ((noisy + pilots) * sample_size + (sums + 1) * real_size) +
         samples / 64 * lists + pyramids * area * (finest_level() > 0 ? 1 : 3) + noisy * area / 4;
}

}  // namespace sigloom::sliding
