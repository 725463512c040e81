#include "haar/conventions.hpp"
#include "haar/diagrams/edge_valued.hpp"
#include "haar/spectra/transform.hpp"

namespace sigloom::haar {
namespace {
using logic::Integer;

/// Refuses 64-bit values whose sums over 2^inputs entries could overflow.
template <class In>
void require_range(std::span<const In> values, int inputs) {
  if constexpr (std::is_same_v<In, Index>) {
    const std::uint64_t bound = std::uint64_t{1} << (61 - inputs);
    std::uint64_t bits = 0;
#pragma GCC unroll 4
    for (const Index value : values) bits |= static_cast<std::uint64_t>(value) + bound;
    if (bits >= 2 * bound) refuse_overflow();
  }
}

/// The Haar or Walsh spectrum in plain sums.
template <class In, class T>
void transform(std::span<const In> values, std::span<T> spectrum, const Conventions& conventions,
               const Host& host) {
  const Index length = std::ssize(values);
  const int inputs = log2_of(length);
  if (conventions.is_walsh()) require_range(values, inputs);
  if (!conventions.is_walsh()) {
    // A run fills a huge page of the finest packet, so threads seldom wait for the same fresh one.
    const auto loop = [&](Index count, const auto& body) {
      host.parallel_blocks(count, 2048, body);
    };
    haar_forward(values, spectrum, loop,
                 [inputs](std::span<const In> block) { require_range(block, inputs); });
    if (conventions.diagram_order) reverse_packets(spectrum, 2);
  } else if (conventions.diagram_order) {
    std::ranges::copy(values, spectrum.begin());
    walsh(spectrum);
  } else {
    std::vector<T> rows(values.begin(), values.end());
    walsh(std::span(rows));
    for (Index i = 0; i < length; ++i) spectrum[i] = rows[walsh_row(i, inputs)];
  }
  if (!conventions.signs) return;
  for (T& coefficient : spectrum) coefficient *= -2;
  spectrum[0] += length;
}

/// The values as 64-bit integers.
std::span<const Index> narrow_input(const Tile& tile, const Source& source,
                                    std::vector<Index>& storage) {
  const AnyView samples = tile.any_input();
  if (!source.is_vector()) {
    if (source.bits > 63) refuse_overflow();
    storage = narrow_values(source.load(tile), source.budget);
  } else if (samples.sample_type() != Type::int64) {
    storage.resize(samples.region().count());
    const AnyView into(View<Index>(storage.data(), samples.region()));
    for (Index x = 0; x < std::ssize(storage); ++x)
      store(tile, into, x, logic::whole_number(samples, x));
  }
  if (!storage.empty()) return storage;
  return {tile.input<Index>().data, static_cast<size_t>(samples.region().count())};
}

void run_narrow(const Tile& tile, const Source& source, const Conventions& conventions,
                std::span<Index> spectrum) {
  if (tile.any_input().sample_type() == Type::uint8) {
    const std::span values(tile.input<std::uint8_t>().data, spectrum.size());
    return transform(values, spectrum, conventions, tile.host());
  }
  std::vector<Index> storage;
  transform(narrow_input(tile, source, storage), spectrum, conventions, tile.host());
}

std::vector<Integer> wide_spectrum(const Tile& tile, const Source& source,
                                   const Conventions& conventions) {
  const std::vector<Integer> values = tabulate(source.load(tile), source.budget).expand();
  std::vector<Integer> spectrum(values.size());
  transform(std::span(values), std::span(spectrum), conventions, tile.host());
  return spectrum;
}

void run_scaled(const Tile& tile, const Source& source, const Conventions& conventions, bool wide) {
  double* const output = tile.output<double>().data;
  const Index length = tile.any_output().region().count();
  const auto scale = [&](const auto& sums) {
    conventions.each_level(length, [&](Index first, Index last, double factor) {
      for (Index i = first; i < last; ++i) output[i] = static_cast<double>(sums[i]) * factor;
    });
  };
  if (wide) return scale(wide_spectrum(tile, source, conventions));
  std::vector<Index> sums(length);
  run_narrow(tile, source, conventions, sums);
  scale(sums);
}

void run_multivalued(const Tile& tile, const Source& source, const Conventions& conventions) {
  const logic::Table table = tabulate(source.load(tile), source.budget);
  if (conventions.is_galois()) {
    std::vector<Index> series =
        analyze(field_values(table, conventions.radix), conventions.field_basis());
    if (conventions.diagram_order) reverse_packets(std::span(series), conventions.radix);
    std::ranges::copy(series, tile.output<Index>().data);
    return;
  }
  std::vector<Complex> series(table.size());
  for (Index x = 0; x < table.size(); ++x) {
    series[x] = static_cast<double>(conventions.signs ? 1 - 2 * table[x] : table[x]);
  }
  series = analyze(std::move(series), conventions.number_basis());
  if (conventions.diagram_order) reverse_packets(std::span(series), conventions.radix);
  Complex* const output = tile.output<Complex>().data;
  conventions.each_level(table.size(), [&](Index first, Index last, double factor) {
    for (Index i = first; i < last; ++i) output[i] = series[i] * factor;
  });
}

void plan_chosen(Plan& plan, const Source& source, const Conventions& conventions, Type type) {
  if (conventions.basis != "haar" || conventions.norm != "none") {
    refuse("at", "'at' reads the plain binary Haar spectrum; for others, `crop` the whole one");
  }
  const std::vector<Integer> indices = chosen_indices(plan, source.signals);
  plan.output() = Dataset(Box("x", {std::ssize(indices)}), type);
  source.task(plan).write(0, 0).run([=](const Tile& tile) {
    const EdgeValued function = edge_valued(source.load(tile), source.budget);
    const NodeSpectrum spectrum = node_spectrum(function);
    for (Index i = 0; i < std::ssize(indices); ++i) {
      Integer value = coefficient_at(function, spectrum, indices[i], conventions.diagram_order);
      if (conventions.signs) {
        value = logic::shifted(indices[i] == 0 ? 1 : 0, source.signals.count()) - 2 * value;
      }
      store(tile, tile.any_output(), i, value);
    }
  });
}

void plan_spectrum(Plan& plan) {
  const Conventions conventions(plan, {});
  const Source source(plan, conventions.radix);
  // Two spare bits: for the sign coding, and for the sums of the inverse.
  const Type exact = integer_type(plan, source.bits + source.signals.count() + 2);
  if (plan.has("at")) return plan_chosen(plan, source, conventions, exact);
  const bool multivalued = conventions.is_complex() || conventions.is_galois();
  const bool wide = exact == Type::bytes;
  Type type = conventions.norm == "none" ? exact : Type::float64;
  if (multivalued) type = conventions.is_galois() ? Type::int64 : Type::complex128;
  if (multivalued && !plan.is("type", "auto") && plan.text("type") != name_of(type)) {
    refuse("type", "the coefficients of this basis are ", name_of(type), "; leave 'type' out");
  }
  const Index copies = (is_integer(source.dataset.planes[0].type) ? 0 : 1) +
                       (type == Type::float64 ? 1 : 0) + (conventions.is_walsh() ? 1 : 0);
  const Index working = wide || multivalued ? 2 * entry_bytes(source.signals) : 8 * copies;
  const Index length = source.length(working + size_of(type));
  plan.output() = vector_dataset(length, type, source.signals);
  conventions.record(plan.output().metadata);
  source.task(plan).write(0, 0).working_memory(0, length * working).run([=](const Tile& tile) {
    if (multivalued) return run_multivalued(tile, source, conventions);
    if (type == Type::float64) return run_scaled(tile, source, conventions, wide);
    if (wide) return store(tile, wide_spectrum(tile, source, conventions));
    run_narrow(tile, source, conventions, std::span(tile.output<Index>().data, length));
  });
}

}  // namespace

Op spectrum_op() {
  return {
      .name = "haar.spectrum",
      .help =
          "The Haar or Walsh spectrum of a logic function, in exact integers\n"
          "The first input is the top bit of the index, and the first output the top bit of the "
          "value. With 'at', coefficients are read from a diagram and no truth table is made.",
      .example = "haar.generate size=2 haar.spectrum order=diagram",
      .inputs = {function_port},
      .outputs = {Port("spectrum", "The coefficients", "array")},
      .parameters = {basis_parameter, order_parameter, norm_parameter, coding_parameter,
                     radix_parameter, matrix_parameter, type_parameter,
                     text("at", "Only the coefficients with these indices").list()},
      .check = [](const Values& parameters) { static_cast<void>(Conventions(parameters, {})); },
      .plan = plan_spectrum};
}

}  // namespace sigloom::haar
