#include "sinc/wavelet_zoom.hpp"

namespace sigloom::sinc {
namespace {

/// The taps of the synthesis low-pass filter that make the left one of a sample's two children.
std::vector<double> left_child(std::string_view wavelet) {
  if (wavelet == "bior3.1") return {0.25, 0.75, 0};
  if (wavelet == "rbio1.3") return {0.125, 1, -0.125};
  if (wavelet == "rbio1.5") return {-3.0 / 128, 22.0 / 128, 1, -22.0 / 128, 3.0 / 128};
  return {1};
}

}  // namespace

std::vector<resample::Stage> wavelet_zoom(std::string_view wavelet, int doublings) {
  const std::vector<double> left = left_child(wavelet);
  const auto weights = [left](double phase, double* taps) {
    std::ranges::copy(left, taps);
    if (phase > 0) std::reverse(taps, taps + left.size());
  };
  const resample::Stage doubling{{}, 0.5, -0.25, std::ssize(left), weights};
  std::vector<resample::Stage> stages(doublings, doubling);
  return stages;
}

}  // namespace sigloom::sinc
