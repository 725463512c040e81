// Neighbouring lines of a view, moved through a buffer together (see bundle_kernels.hpp).
#pragma once

#include <functional>
#include <sigloom/host.hpp>
#include <sigloom/view.hpp>

#include "common/resample/bundle_kernels.hpp"

namespace sigloom::resample {

/// The positions [first, first + count).
struct Span {
  Index first = 0;
  Index count = 0;

  Index end() const { return first + count; }
  Span widened(Index margin) const { return {first - margin, count + 2 * margin}; }
};

/// How a whole line of `length` samples continues. The border is not `constant` or `none`.
struct Extension {
  Index length = 0;
  Border border = Border::mirror;

  /// The samples of the line that stand for `span`.
  Span reach(Span span) const;
};

template <class T>
struct Bundle {
  T* data;  // the first line at `span.first`
  Span span;
  Index along;
  Index across;
  Index lines;
  Index first_line;
};

/// Fills a row for each position of `span`. The bundle must hold `extension.reach(span)`.
template <class Real>
void gather(const Bundle<const Real>& from, const Extension& extension, Span span, Real* rows);

template <class Real>
void scatter(const Real* rows, const Bundle<Real>& to);

template <class Real>
using BundleBody =
    std::function<void(const Bundle<const Real>& input, const Bundle<Real>& output, Real* buffer)>;

/// Calls `body` in parallel for bundles of the lines along `axis` of `output`, and of the same
/// lines of `input`, with a buffer of `buffer_rows`. The views may be the same samples.
template <class Real>
void for_each_bundle(const Host& host, const View<const Real>& input, const View<Real>& output,
                     char axis, Index buffer_rows, const BundleBody<Real>& body);

}  // namespace sigloom::resample
