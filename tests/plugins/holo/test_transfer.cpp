#include <numbers>

#include "holo/waves/transfer.hpp"
#include "support/catch.hpp"
#include "support/testing.hpp"

namespace sigloom::holo {
namespace {

std::complex<double> defined(const Transfer& transfer, long double square) {
  const long double wavenumber = 1.0L / transfer.wavelength;
  if (square >= (transfer.paraxial ? blocked : wavenumber * wavenumber)) return 0;
  const long double root = transfer.paraxial ? wavenumber - square / (2 * wavenumber)
                                             : std::sqrt(wavenumber * wavenumber - square);
  return std::polar(
      1.0, 2 * std::numbers::pi * static_cast<double>(std::fmod(transfer.distance * root, 1.0L)));
}

TEST_CASE("the transfer function equals its formula on every instruction set") {
  constexpr Index count = 32 * transfer_group;
  std::vector<double> squares(count, blocked);
  for (Index i = 0; i + 1 < count; ++i) squares[i] = std::pow(7e3 * static_cast<double>(i), 2);
  const Transfer transfer{632.8e-9, GENERATE(0.0, 2.1e-5, -3.3e-5), GENERATE(false, true)};
  testing::for_each_vector_target([&](const char* target) {
    std::vector<std::complex<float>> single(count);
    std::vector<std::complex<double>> precise(count);
    transfer.line(count, squares.data(), 1e10, single.data());
    transfer.line(count, squares.data(), 1e10, precise.data());
    for (Index i = 0; i < count; ++i) {
      INFO(target << ", " << i);
      const std::complex<double> expected = defined(transfer, squares[i] + 1e10);
      REQUIRE(std::abs(std::complex<double>(single[i]) - expected) < 5e-7);
      REQUIRE(std::abs(precise[i] - expected) < 1e-12);
    }
  });
}

}  // namespace
}  // namespace sigloom::holo
