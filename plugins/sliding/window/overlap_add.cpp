#include "sliding/window/overlap_add.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sigloom::sliding {

template <class Real>
Basis<Real> Basis<Real>::of(Transform transform, Index size) {
  const std::vector<double> matrix = transform_matrix(transform, size);
  const bool fast = transform == Transform::dct && (size == 4 || size == 8);
  Basis basis{size, {matrix.begin(), matrix.end()}, fast, {}};
  const double turned = 1 / std::cos(std::numbers::pi / 8);
  const double odd = 2 / std::cos(3 * std::numbers::pi / 16);
  const double root = std::numbers::sqrt2;
  std::vector<double> norms(size, 1);
  if (fast && size == 4) norms = {2, root * turned, 2, root * turned};
  if (fast && size == 8)
    norms = {2 * root, root * odd, 2 * turned, odd, 2 * root, odd, 2 * turned, root * odd};
  basis.norms.assign(norms.begin(), norms.end());
  return basis;
}

template <class Real>
OverlapAdd<Real>::OverlapAdd(const Window& form, const Triple& largest, bool with_pilot,
                             const Arena& arena)
    : form_(form), window_(form.size), step_(form.step) {
  const Triple& window = window_;
  const Triple& step = step_;
  for (size_t axis = 0; axis < 3; ++axis)
    bases_[axis] = Basis<Real>::of(form.transform, window[axis]);
  const auto most_windows = [&](size_t axis) {
    return divide_up(largest[axis] + window[axis] - 1, step[axis]);
  };
  phase_pitch_ = round_up(round_up(most_windows(2), widest_vector) + divide_up(window[2], step[2]),
                          widest_vector);
  // Strips run down the rows, which must not all fall into the same few sets of the cache.
  if (phase_pitch_ / widest_vector % 2 == 0) phase_pitch_ += widest_vector;
  for (Index i = 0; i < window[2]; ++i) taps_.push_back(i % step[2] * phase_pitch_ + i / step[2]);

  layer_.down = &bases_[1];
  layer_.across = &bases_[2];
  layer_.planes = window[0];
  layer_.windows_down = most_windows(1);
  layer_.step = step[1];
  layer_.pitch = step[2] * phase_pitch_;
  layer_.plane_pitch = layer_.rows() * layer_.pitch;
  layer_.taps = taps_.data();
  const auto zeros = [&arena](Index count) {
    Real* const samples = arena.scratch<Real>(count);
    std::fill_n(samples, count, Real{0});
    return samples;
  };
  const Index stack = window[0] * layer_.plane_pitch;
  layer_.noisy = noisy_ = zeros(stack);
  pilot_ = with_pilot ? zeros(stack) : nullptr;
  layer_.sums = arena.scratch<Real>(stack);
  layer_.weights = zeros(layer_.plane_pitch);
  factors_ = arena.scratch<Real>(layer_.plane_pitch);
  layer_.scratch = arena.scratch<Real>(layer_.scratch_size());
  numerators_ = window[0] > 1 ? zeros(stack) : layer_.sums;
  weights_ = window[0] > 1 ? zeros(stack) : layer_.weights;
  for (Real*& line : lines_) line = zeros(layer_.pitch + 2 * window[2] + widest_vector);
}

template <class Real>
void OverlapAdd<Real>::set_levels() {
  levels_.clear();
  for (Index plane = 0; plane < window_[0]; ++plane) {
    for (const double across : bases_[2].norms) {
      for (const double down : bases_[1].norms) {
        const double norm = across * down;
        levels_.push_back(static_cast<Real>(shrinkage_.levels[levels_.size()] * norm * norm));
      }
    }
  }
  if (shrinkage_.rule == Rule::rejective) levels_[0] = -1;  // the mean is never changed
  layer_.levels = levels_.data();
}

template <class Real>
void OverlapAdd<Real>::apply(const Pass& pass, const Views<Real>& views) {
  shrinkage_ = Shrinkage<Real>(form_, pass);
  unit_ = shrinkage_.unit;
  set_levels();
  const bool own_loop = (pass.rule == Rule::rejective || pass.rule == Rule::wiener) &&
                        !pass.relative && form_.transform != Transform::dft;
  layer_.rule = pass.rule;
  layer_.shrinkage = own_loop ? nullptr : &shrinkage_;
  layer_.pilot = pass.rule == Rule::wiener ? pilot_ : nullptr;
  layer_.shares = shrinkage_.shares.data();
  const bool colored =
      std::ranges::any_of(shrinkage_.shares, [](Real share) { return share != 1; });
  layer_.factors = colored || views.factors.data != nullptr ? factors_ : nullptr;
  if (layer_.factors != nullptr) std::fill_n(factors_, layer_.plane_pitch, Real{1});
  run(views);
}

template <class Real>
void OverlapAdd<Real>::run(const Views<Real>& views) {
  const View<Real>& out = views.out;
  for (size_t axis = 0; axis < 3; ++axis) {
    const Index earliest = out.box.origin[axis] - (window_[axis] - 1);
    Places& places = places_[axis];
    places.first = earliest + (-earliest % step_[axis] + step_[axis]) % step_[axis];
    places.count =
        (out.box.origin[axis] + out.box.shape[axis] - 1 - places.first) / step_[axis] + 1;
    places.extent = (places.count - 1) * step_[axis] + window_[axis];
  }
  layer_.windows_down = places_[1].count;
  layer_.windows_across = places_[2].count;
  const Index begin = out.box.origin[0];
  const Index end = begin + out.box.shape[0];
  for (Index depth = places_[0].first; depth < end; depth += step_[0]) {
    load(views.noisy, depth, noisy_);
    if (layer_.pilot != nullptr) load(views.pilot, depth, pilot_);
    if (views.factors.data != nullptr) load_factors(views.factors, depth);
    std::fill_n(layer_.sums, window_[0] * layer_.plane_pitch, Real{0});
    kernels_.filter(layer_);
    if (window_[0] > 1) add_layer(depth, out);
    for (Index done = std::max(depth, begin); done < std::min(depth + step_[0], end); ++done)
      finish_slice(done, views);
  }
}

/// Transforms the slices from `depth` on along the first axis.
template <class Real>
void OverlapAdd<Real>::load(const View<const Real>& from, Index depth, Real* planes) {
  const Index width = places_[2].extent;
  terms_.resize(window_[0]);
  for (Index row = 0; row < places_[1].extent; ++row) {
    const Real* const first =
        from.row(depth - from.box.origin[0], places_[1].first + row - from.box.origin[1]) +
        places_[2].first - from.box.origin[2];
    for (Index k = 0; k < window_[0]; ++k) {
      for (Index i = 0; i < window_[0]; ++i) {
        terms_[i] = {first + i * from.stride[0],
                     static_cast<Real>(bases_[0].matrix[k * window_[0] + i] / unit_)};
      }
      Real* const to = planes + k * layer_.plane_pitch + row * layer_.pitch;
      kernels_.mix(terms_, width, step_[2] == 1 ? to : lines_[0]);
      if (step_[2] == 1) std::fill(to + width, to + round_up(width, widest_vector), Real{0});
      for (Index phase = 0; step_[2] > 1 && phase < step_[2]; ++phase) {
        for (Index x = phase, i = 0; x < width; x += step_[2])
          to[phase * phase_pitch_ + i++] = lines_[0][x];
      }
    }
  }
}

/// Each window takes the mean over its slices.
template <class Real>
void OverlapAdd<Real>::load_factors(const View<const Real>& from, Index depth) {
  const auto cell = [&](size_t axis, Index window) {
    return cell_under(places_[axis].first + window * step_[axis], window_[axis]) -
           from.box.origin[axis];
  };
  for (Index i = 0; i < places_[1].count; ++i) {
    Real* const to = factors_ + i * layer_.pitch;
    if (i > 0 && cell(1, i) == cell(1, i - 1)) {
      std::copy_n(to - layer_.pitch, places_[2].count, to);
      continue;
    }
    std::fill_n(to, places_[2].count, Real{0});
    for (Index z = 0; z < window_[0]; ++z) {
      const Real* const row = from.row(depth + z - from.box.origin[0], cell(1, i));
      for (Index j = 0; j < places_[2].count; ++j)
        to[j] += row[cell(2, j)] / static_cast<Real>(window_[0]);
    }
  }
}

/// Transforms the sums back along the first axis, and adds them to their slices.
template <class Real>
void OverlapAdd<Real>::add_layer(Index depth, const View<Real>& out) {
  const Index first = std::max<Index>(0, out.box.origin[0] - depth);
  const Index last = std::min(window_[0], out.box.origin[0] + out.box.shape[0] - depth);
  const Index top = out.box.origin[1] - places_[1].first;
  for (Index row = 0; row < places_[1].extent; ++row) {
    const Index offset = row * layer_.pitch;
    for (Index i = first; i < last; ++i) {
      // No earlier window holds the last slices of this one, so those start afresh.
      const size_t fresh = i >= window_[0] - step_[0] ? 1 : 0;
      if (row < places_[1].count) {
        Real* const weights = weights_ + slot(depth + i) + offset;
        const std::array<Term<Real>, 2> both{{{layer_.weights + offset, 1}, {weights, 1}}};
        kernels_.mix(std::span(both).first(2 - fresh), places_[2].count, weights);
      }
      if (row < top || row >= top + out.box.shape[1]) continue;
      Real* const numerators = numerators_ + slot(depth + i) + offset;
      terms_.assign(1 - fresh, {numerators, 1});
      for (Index k = 0; k < window_[0]; ++k) {
        terms_.push_back(
            {layer_.sums + k * layer_.plane_pitch + offset, bases_[0].matrix[k * window_[0] + i]});
      }
      kernels_.mix(terms_, layer_.pitch, numerators);
    }
  }
}

/// Divides by the sum of the weights of the windows around each sample, which is a box filter.
template <class Real>
void OverlapAdd<Real>::finish_slice(Index depth, const Views<Real>& views) {
  const View<Real>& out = views.out;
  const Index left = out.box.origin[2] - places_[2].first;
  const Index width = out.box.shape[2];
  // starts[x] is the weight of the windows that start at column x.
  Real* const starts = lines_[1] + window_[2];
  std::vector<Term<Real>> along;
  along.reserve(window_[2]);
  for (Index i = 0; i < window_[2]; ++i)
    along.push_back({starts + left - i, static_cast<Real>(1 / unit_)});
  for (Index y = 0; y < out.box.shape[1]; ++y) {
    const Index row = out.box.origin[1] + y - places_[1].first;
    terms_.clear();
    for (Index i = std::max<Index>(0, divide_up(row - window_[1] + 1, step_[1]));
         i <= row / step_[1]; ++i) {
      terms_.push_back({weights_ + slot(depth) + i * layer_.pitch, 1});
    }
    const Real* numerators = numerators_ + slot(depth) + row * layer_.pitch;
    kernels_.mix(terms_, places_[2].count, step_[2] == 1 ? starts : lines_[0]);
    if (step_[2] > 1) {
      for (Index i = 0; i < places_[2].count; ++i) starts[i * step_[2]] = lines_[0][i];
      for (Index phase = 0; phase < step_[2]; ++phase) {
        for (Index x = phase, i = 0; x < left + width; x += step_[2])
          lines_[2][x] = numerators[phase * phase_pitch_ + i++];
      }
      numerators = lines_[2];
    }
    kernels_.mix(along, width, lines_[0]);
    kernels_.divide(numerators + left, lines_[0], width, out.row(depth - out.box.origin[0], y));
    if (views.transparency.data != nullptr) note_transparency(depth, y, views.transparency);
  }
}

/// The harmonic mean over the windows that hold each sample, from the row of their weights' sums.
template <class Real>
void OverlapAdd<Real>::note_transparency(Index depth, Index y,
                                         const View<Real>& transparency) const {
  const auto windows = [this](size_t axis, Index position) {
    const Index phase = (position - places_[axis].first) % step_[axis];
    return static_cast<double>(divide_up(window_[axis] - phase, step_[axis]));
  };
  const Box& box = transparency.box;
  const double scale = windows(0, depth) * windows(1, box.origin[1] + y) /
                       (static_cast<double>(form_.count()) * unit_);
  Real* const row = transparency.row(depth - box.origin[0], y);
  for (Index phase = 0; phase < step_[2]; ++phase) {
    const auto count = static_cast<Real>(scale * windows(2, box.origin[2] + phase));
    for (Index x = phase; x < box.shape[2]; x += step_[2]) row[x] = count / lines_[0][x];
  }
}

template struct Basis<float>;
template struct Basis<double>;
template class OverlapAdd<float>;
template class OverlapAdd<double>;

}  // namespace sigloom::sliding
