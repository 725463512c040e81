#include "sliding/clip/recipe.hpp"

#include "sliding/clip/frames.hpp"

namespace sigloom::sliding {

ClipQuality ClipQuality::named(std::string_view name) {
  constexpr Index standard_definition = 1 << 19;
  if (name == "fast")
    return {4, {{.stride = 7, .threshold = 3, .distance = 3.5}}, standard_definition};
  if (name == "standard")
    return {
        4, {{.stride = 7, .threshold = 2.8, .distance = 3.5}, {.stride = 7}}, standard_definition};
  return {4,
          {{.stride = 3, .threshold = 2.8, .distance = 3.5},
           {.depth = 16, .stride = 4, .rematches = true}},
          standard_definition};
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
         samples / 64 * lists + pyramids * area * (area > quality.finest_area ? 1 : 3) +
         noisy * area / 4;
}

}  // namespace sigloom::sliding
