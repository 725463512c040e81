#include "sliding/window/filter.hpp"

#include <cmath>
#include <limits>

#include "sliding/window/central.hpp"

namespace sigloom::sliding {

Box grown(Box box, const Triple& reach, Index times) {
  for (size_t i = 0; i < 3; ++i) {
    box.origin[i] -= times * reach[i];
    box.shape[i] += 2 * times * reach[i];
  }
  return box;
}

template <class Real>
Engine<Real>::Engine(const Window& window, const Box& largest, bool with_pilot, const Arena& arena)
    : window_(window) {
  if (window.method == Method::overlap)
    overlap_.emplace(window, shape_of(largest), with_pilot, arena);
}

template <class Real>
void Engine<Real>::apply(const Pass& pass, const Views<Real>& views) {
  const bool noiseless = !(static_cast<Real>(pass.sigma) >= std::numeric_limits<Real>::min());
  if (noiseless && pass.rule != Rule::fractional) {
    copy(views.noisy, views.out);
    if (views.transparency.data != nullptr) fill(views.transparency, 1);
  } else if (overlap_) {
    overlap_->apply(pass, views);
  } else {
    filter_central(window_, pass, views);
  }
}

Triple Recipe::reach() const {
  Triple reach{};
  for (const Window& window : windows) {
    for (size_t i = 0; i < 3; ++i) reach[i] = std::max(reach[i], passes * window.reach()[i]);
  }
  return reach;
}

template <class Real>
Filter<Real>::Filter(const Recipe& recipe, const Box& region, const Arena& arena)
    : recipe_(recipe), engines_(recipe.windows.size()) {
  const auto scratch = [&arena](const Box& box) {
    return View<Real>(arena.scratch<Real>(box.count() + widest_vector), box);
  };
  const bool with_pilot = recipe.passes == 2 || recipe.pass.rule == Rule::wiener;
  for (size_t i = 0; i < engines_.size(); ++i) {
    const Box first_pass = grown(region, recipe.windows[i].reach(), recipe.passes - 1);
    engines_[i].emplace(recipe.windows[i], first_pass, with_pilot, arena);
    if (recipe.passes == 2) pilots_.push_back(scratch(first_pass));
    if (engines_.size() == 1) continue;
    results_.push_back(scratch(region));
    transparencies_.push_back(scratch(region));
  }
}

template <class Real>
void Filter<Real>::apply(const Pass& pass, const Views<Real>& views) {
  if (engines_.size() == 1) return apply_window(0, pass, views);
  for (size_t i = 0; i < engines_.size(); ++i)
    apply_window(i, pass,
                 {views.noisy, views.pilot, results_[i], transparencies_[i], views.factors});
  combine(pass, views);
}

template <class Real>
void Filter<Real>::apply_window(size_t index, const Pass& pass, const Views<Real>& views) {
  Engine<Real>& engine = *engines_[index];
  if (recipe_.passes == 1) return engine.apply(pass, views);
  engine.apply(pass, {views.noisy, views.pilot, pilots_[index], {}, views.factors});
  engine.apply(pass.guided(),
               {views.noisy, pilots_[index], views.out, views.transparency, views.factors});
}

/// An estimate's variance is about sigma² times its transparency.
template <class Real>
void Filter<Real>::combine(const Pass& pass, const Views<Real>& views) const {
  struct Estimate {
    Real value = 0;
    Real transparency = 0;
  };
  const auto fused = [this](Index at) {
    Real sum = 0;
    Real total = 0;
    for (size_t i = 0; i < results_.size(); ++i) {
      const Real weight = 1 / transparencies_[i].data[at];
      sum += weight * results_[i].data[at];
      total += weight;
    }
    return Estimate{sum / total, static_cast<Real>(results_.size()) / total};
  };
  const auto chosen = [this, &pass](Index at) {
    const auto reach = static_cast<Real>(recipe_.confidence * pass.sigma *
                                         (pass.relative ? std::abs(results_.back().data[at]) : 1));
    Real lower = std::numeric_limits<Real>::lowest();
    Real upper = std::numeric_limits<Real>::max();
    Estimate best;
    for (size_t i = 0; i < results_.size(); ++i) {
      const Estimate next{results_[i].data[at], transparencies_[i].data[at]};
      lower = std::max(lower, next.value - reach * std::sqrt(next.transparency));
      upper = std::min(upper, next.value + reach * std::sqrt(next.transparency));
      if (lower <= upper) best = next;
    }
    return best;
  };
  const auto [depth, height, width] = shape_of(views.out.box);
  for (Index z = 0, at = 0; z < depth; ++z) {
    for (Index y = 0; y < height; ++y) {
      for (Index x = 0; x < width; ++x, ++at) {
        const Estimate estimate = recipe_.confidence > 0 ? chosen(at) : fused(at);
        views.out(z, y, x) = estimate.value;
        if (views.transparency.data != nullptr) views.transparency(z, y, x) = estimate.transparency;
      }
    }
  }
}

template class Engine<float>;
template class Engine<double>;
template class Filter<float>;
template class Filter<double>;

}  // namespace sigloom::sliding
