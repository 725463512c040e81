#include "haar/conventions.hpp"
#include "haar/spectra/transform.hpp"

namespace sigloom::haar {
namespace {
using logic::Integer;

[[noreturn]] void refuse_fractions() {
  refuse("type", "this is not the spectrum of a function with whole values; check 'basis', ",
         "'order' and 'norm', which only .npz and HDF5 files keep, or give type=float64");
}

template <class T>
T halve(const T& value) {
  if constexpr (!std::is_floating_point_v<T>) {
    if (value % 2 != 0) refuse_fractions();
  }
  return value / 2;
}

/// From plain sums of the Haar or Walsh basis. `spectrum` is used up.
template <class T>
void invert_spectrum(std::vector<T>& spectrum, std::span<T> values,
                     const Conventions& conventions) {
  const auto halving = [](const T& value) { return halve(value); };
  const Index length = std::ssize(values);
  if (conventions.is_walsh()) {
    for (Index i = 0; i < length; ++i) {
      values[conventions.diagram_order ? i : walsh_row(i, log2_of(length))] = spectrum[i];
    }
    walsh(values, halving);
  } else {
    if (conventions.diagram_order) reverse_packets(std::span(spectrum), 2);
    haar_inverse(std::span<const T>(spectrum), values, halving);
  }
  if (!conventions.signs) return;
  for (T& value : values) value = halve<T>(1 - value);
}

void invert_narrow(const Tile& tile, const Conventions& conventions, Index length) {
  const Index* const input = tile.input<Index>().data;
  std::vector<Index> spectrum(input, input + length);
  const auto is_large = [](Index value) {
    return value >= Index{1} << 62 || value <= -(Index{1} << 62);
  };
  if (std::ranges::any_of(spectrum, is_large)) refuse_overflow();
  invert_spectrum(spectrum, std::span(tile.output<Index>().data, length), conventions);
}

void invert_wide(const Tile& tile, const Conventions& conventions, Index length) {
  std::vector<Integer> spectrum(length);
  for (Index i = 0; i < length; ++i) spectrum[i] = logic::whole_number(tile.any_input(), i);
  std::vector<Integer> values(length);
  if (conventions.is_galois()) {
    std::vector<Index> series(length);
    for (Index i = 0; i < length; ++i)
      series[i] = static_cast<Index>(spectrum[i] % conventions.radix);
    if (conventions.diagram_order) reverse_packets(std::span(series), conventions.radix);
    std::ranges::copy(synthesize(series, conventions.field_basis()), values.begin());
  } else {
    invert_spectrum(spectrum, std::span(values), conventions);
  }
  store(tile, values);
}

template <class T>
std::vector<T> without_norm(const T* input, Index length, const Conventions& conventions) {
  std::vector<T> spectrum(length);
  conventions.each_level(length, [&](Index first, Index last, double factor) {
    for (Index i = first; i < last; ++i) spectrum[i] = input[i] / factor;
  });
  return spectrum;
}

std::vector<double> real_values(const Tile& tile, const Conventions& conventions, Index length) {
  std::vector<double> values(length);
  if (!conventions.is_complex()) {
    std::vector<double> spectrum = without_norm(tile.input<double>().data, length, conventions);
    invert_spectrum(spectrum, std::span(values), conventions);
    return values;
  }
  std::vector<Complex> series = without_norm(tile.input<Complex>().data, length, conventions);
  if (conventions.diagram_order) reverse_packets(std::span(series), conventions.radix);
  series = synthesize(series, conventions.number_basis());
  double largest = 0;
  double imaginary = 0;
  for (Index x = 0; x < length; ++x) {
    values[x] = conventions.signs ? (1 - series[x].real()) / 2 : series[x].real();
    largest = std::max(largest, std::abs(series[x].real()));
    imaginary = std::max(imaginary, std::abs(series[x].imag()));
  }
  if (imaginary > 1e-9 * largest)
    tile.host().warn("the function is complex; its real part was kept");
  return values;
}

void invert_real(const Tile& tile, const Conventions& conventions, Index length) {
  const std::vector<double> values = real_values(tile, conventions, length);
  const AnyView output = tile.any_output();
  if (output.sample_type() == Type::float64) {
    std::ranges::copy(values, tile.output<double>().data);
    return;
  }
  for (Index x = 0; x < length; ++x) {
    const double whole = std::round(values[x]);
    if (!(std::abs(whole) < 0x1p48 && std::abs(values[x] - whole) < 1e-4)) refuse_fractions();
    store(tile, output, x, static_cast<Index>(whole));
  }
}

void plan_inverse(Plan& plan) {
  const Conventions conventions(plan, plan.input().metadata);
  const Source source(plan, conventions.radix);
  const Plane& plane = plan.input().planes[0];
  if (is_complex(plane.type) && !conventions.is_complex()) {
    refuse("radix", "the spectrum is complex; give its 'radix', or basis=chrestenson");
  }
  const bool floating = plan.is("type", "float64");
  const bool real = conventions.is_complex() ||
                    (!conventions.is_galois() && (floating || conventions.norm != "none"));
  if (floating && !real) refuse("type", "values over GF(p) are whole numbers; leave 'type' out");
  const Type read = real ? (conventions.is_complex() ? Type::complex128 : Type::float64)
                         : logic::exact_type(plane.type);
  const int bits =
      source.signals.outputs.empty() ? source.bits : std::ssize(source.signals.outputs);
  const Type type = floating ? Type::float64 : integer_type(plan, bits);
  const bool narrow = read == Type::int64 && type == Type::int64 && !conventions.is_galois();
  const Index working = narrow ? 8 : entry_bytes(source.signals);
  const Index length = source.length(working + 16);
  plan.output() = vector_dataset(length, type, source.signals);
  Task& task = source.task(plan, read).write(0, 0).working_memory(0, length * working);
  task.run([=](const Tile& tile) {
    (real ? invert_real : (narrow ? invert_narrow : invert_wide))(tile, conventions, length);
  });
}

}  // namespace

Op inverse_op() {
  return {.name = "haar.inverse",
          .help =
              "The truth vector that has a given spectrum\n"
              "What is not given is taken from the spectrum's metadata, which .npy and CSV files "
              "do not keep.",
          .example = "haar.generate haar.spectrum basis=walsh haar.inverse",
          .inputs = {Port("spectrum", "The coefficients")},
          .outputs = {Port("function", "The truth vector", "array")},
          .parameters = {basis_parameter, order_parameter, norm_parameter,
                         Parameter(coding_parameter).initial(nullptr), radix_parameter,
                         matrix_parameter,
                         choice("type", "auto int64 text float64",
                                "Values as 64-bit integers, as decimal text, or with fractions")
                             .initial("auto")},
          .plan = plan_inverse};
}

}  // namespace sigloom::haar
