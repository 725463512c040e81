#include "wavelet/orthogonal.hpp"

#include <Eigen/QR>
#include <numbers>
#include <sigloom/error.hpp>

namespace sigloom::wavelet {
namespace {
using namespace filterbank;

constexpr long double root_two = std::numbers::sqrt2_v<long double>;
constexpr size_t most_taps = 128;

/// Which zeros each symlet, from order 2 on, takes from inside the unit circle: a bit for each real
/// root or conjugate pair in y, by rising real part. These are the customary choices.
constexpr std::array<unsigned, 19> symlet_zeros{0,  0,  2,  1,  5,  1,   10,  6,   21, 6,
                                                21, 28, 44, 28, 89, 142, 333, 116, 357};

/// The sum of C(m-1+k, k) y^k, in y = (2 - z - 1/z) / 4.
Polynomial halfband_factor(int order) {
  Polynomial in_y{1};
  for (int k = 1; k < order; ++k) in_y.push_back(in_y.back() * (order - 1 + k) / k);
  return in_y;
}

/// (1 + z)^m times a square root of that sum: the one of minimum phase, but for the zeros `inside`.
Polynomial daubechies(int order, unsigned inside) {
  std::vector<Root> in_y = roots(halfband_factor(order));
  std::erase_if(in_y, [](const Root& y) { return y.imag() < -1e-9L; });
  std::ranges::sort(in_y, {}, [](const Root& y) { return y.real(); });
  std::vector<Root> zeros(order, -1);
  for (const Root& y : in_y) {
    const Root middle = 1.0L - 2.0L * y;
    const Root zero = middle + std::sqrt(middle * middle - 1.0L);
    zeros.push_back((std::norm(zero) > 1) == (inside % 2 == 0) ? zero : 1.0L / zero);
    if (y.imag() > 1e-9L) zeros.push_back(std::conj(zeros.back()));
    inside /= 2;
  }
  return scaled(from_roots(zeros), root_two);
}

/// Daubechies' construction: the interpolating filter of order 2K, plus (z - 1/z)^2K times a
/// polynomial of 2K terms, has the moments of a coiflet. Newton's method makes it orthogonal.
Polynomial coiflet(int order) {
  using Matrix = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;
  const int length = 6 * order;
  Polynomial taps(length);
  const Polynomial factor = halfband_factor(order);
  for (int k = 0; k < order; ++k) {
    const Polynomial term =
        multiply(power({0.25, 0.5, 0.25}, order), power({-0.25, 0.5, -0.25}, k));
    for (size_t i = 0; i < term.size(); ++i) taps[order - k + i] += root_two * factor[k] * term[i];
  }
  const Polynomial free = power({-0.25, 0, 0.5, 0, -0.25}, order);
  for (int pass = 0; pass < 40; ++pass) {
    Matrix slopes = Matrix::Zero(length / 2, 2 * order);
    Matrix misfit = Matrix::Zero(length / 2, 1);
    const auto tap = [&](int i) { return i >= 0 && i < length ? taps[i] : 0; };
    for (int lag = 0; lag < length; lag += 2) {
      for (int i = 0; i < length; ++i) misfit(lag / 2) += tap(i) * tap(i + lag);
      for (int shift = 0; shift < 2 * order; ++shift) {
        for (int i = 0; i < std::ssize(free); ++i) {
          slopes(lag / 2, shift) += free[i] * (tap(shift + i + lag) + tap(shift + i - lag));
        }
      }
    }
    misfit(0) -= 1;
    const Matrix step = slopes.householderQr().solve(misfit);
    for (int shift = 0; shift < 2 * order; ++shift) {
      for (size_t i = 0; i < free.size(); ++i) taps[shift + i] -= step(shift) * free[i];
    }
  }
  return taps;
}

Polynomial normalized_taps(const std::vector<double>& given, const char* name) {
  const Polynomial taps(given.begin(), given.end());
  if (taps.size() < 2 || taps.size() > most_taps || !(std::abs(sum(taps)) > 1e-6)) {
    refuse(name, "'", name, "' must be a lowpass filter of 2 to ", most_taps,
           " taps, whose sum is not 0");
  }
  return scaled(taps, root_two / sum(taps));
}

/// How far the product of the filters is from a half-band filter about its term `middle`.
long double halfband_error(const Polynomial& product, size_t middle) {
  long double error = 0;
  for (size_t i = middle % 2; i < product.size(); i += 2) {
    error = std::max(error, std::abs(product[i] - (i == middle ? 1 : 0)));
  }
  return error;
}

}  // namespace

bool is_orthogonal(std::string_view name) {
  const auto within = [name](std::string_view family, int lowest, int highest) {
    return order_after(family, name) >= lowest && order_after(family, name) <= highest;
  };
  return name == "haar" || within("db", 1, 20) || within("sym", 2, 20) || within("coif", 1, 5);
}

FilterPair orthogonal_filters(std::string_view name) {
  const int symlet = order_after("sym", name);
  const Polynomial taps = name.starts_with("coif") ? coiflet(order_after("coif", name))
                          : symlet > 0 ? daubechies(symlet, symlet_zeros.at(symlet - 2))
                                       : daubechies(std::max(order_after("db", name), 1), 0);
  return {taps, taps};
}

FilterPair given_filters(const std::vector<double>& taps,
                         const std::vector<double>& synthesis_taps) {
  Polynomial first = normalized_taps(taps, "taps");
  Polynomial second = synthesis_taps.empty() ? Polynomial(first.rbegin(), first.rend())
                                             : normalized_taps(synthesis_taps, "synthesis_taps");
  const Polynomial product = multiply(first, second);
  size_t middle = 0;
  for (size_t i = 1; i < product.size(); ++i) {
    if (halfband_error(product, i) < halfband_error(product, middle)) middle = i;
  }
  if (const auto error = static_cast<double>(halfband_error(product, middle)); error > 2e-4) {
    refuse("taps", "these filters would not reconstruct: they miss the condition by ", error,
           synthesis_taps.empty()
               ? "; 'taps' alone must be orthogonal, or else give 'synthesis_taps'"
               : "; give the two lowpass filters of one bank");
  }
  // Zeros before and after, until both have one even length n and `middle` is the term n - 1.
  const size_t least = std::max({first.size(), second.size(), middle + 1, product.size() - middle});
  const size_t length = least + least % 2;
  const size_t before = std::min(length - first.size(), length - 1 - middle);
  first.insert(first.begin(), before, 0);
  second.insert(second.begin(), length - 1 - middle - before, 0);
  first.resize(length);
  second.resize(length);
  return {{first.rbegin(), first.rend()}, second};
}

}  // namespace sigloom::wavelet
