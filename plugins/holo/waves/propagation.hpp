// Propagation in two parts: what a frame needs once, and what each distance needs.
#pragma once

#include <functional>
#include <sigloom/array.hpp>
#include <sigloom/host.hpp>

#include "holo/waves/setup.hpp"

namespace sigloom::holo {

/// A complex plane with the axes y and x, whose positions start at 0.
template <class Real>
using Field = View<std::complex<Real>>;
template <class Real>
using ConstField = View<const std::complex<Real>>;

/// The shape of a prepared frame: its spectrum, column by column, for the spectral methods, and
/// the frame itself for the others.
Box prepared_box(const Setup& setup);

/// Removes the zero order, divides by the sensor's response, and transforms if the method does.
template <class Real>
void prepare(const Host& host, const Setup& setup, const ConstField<Real>& frame,
             const Field<Real>& prepared);

/// From a prepared frame to the field at one distance. It may run on many threads at once.
template <class Real>
using Step = std::function<void(const Host&, const ConstField<Real>&, const Field<Real>&)>;

/// A step that is `reused` keeps its transfer function instead of computing it as it goes.
template <class Real>
Step<Real> make_step(const Host& host, const Setup& setup, double distance, bool reused);

/// Bounds on the complex samples that a reused step holds, and that making and running one takes.
Index table_samples(const Setup& setup);
Index working_samples(const Setup& setup);

}  // namespace sigloom::holo
