// Rotation with scaling through the rotated and scaled DFT, (8.39) to (8.46).
#pragma once

#include "common/chirp/rotated_dft.hpp"
#include "common/resample/mapping.hpp"
#include "common/resample/sinc_line.hpp"

namespace sigloom::sinc {

/// What happens to the unitary spectrum on the way. The mean is left alone.
struct SpectrumChange {
  double threshold = 0;
  bool soft = false;
  /// Magnitudes are raised to this power, and then scaled back to their former energy.
  double power = 1;
};

/// Whether a mapping of two axes is a rotation times one scale.
bool is_similarity(const resample::Mapping& mapping);

/// The mapping must be a similarity.
chirp::RotatedDftShape rotation_shape(const resample::Mapping& mapping,
                                      const resample::SincModel& model);

template <class Real>
class SpectralRotation {
 public:
  SpectralRotation(const Host& host, const resample::Mapping& mapping,
                   const resample::SincModel& model);

  /// What one call allocates, for the `rotation_shape`.
  static Index working_bytes(const chirp::RotatedDftShape& shape);

  /// The views have two axes under any names.
  void operator()(const Host& host, const SpectrumChange& change, const View<const Real>& input,
                  const View<Real>& output) const;

 private:
  Array<std::complex<Real>> half_spectrum(const Host& host, const SpectrumChange& change,
                                          const View<const Real>& input) const;

  Border border_;
  Index period_;
  chirp::RotatedDft<Real> transform_;
};

}  // namespace sigloom::sinc
