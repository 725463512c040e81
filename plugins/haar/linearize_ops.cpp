#include "haar/options.hpp"
#include "haar/spectra/linearization.hpp"

namespace sigloom::haar {
namespace {
using logic::Integer;
using logic::Matrix;
using logic::Table;

void plan_autocorrelation(Plan& plan) {
  const Source source(plan, 2);
  const bool product = plan.is("kind", "product");
  const auto value = logic::parse_integer(plan.text("value", ""));
  const int bits = product ? 2 * source.bits + source.signals.count() : 0;
  const Type type = integer_type(plan, bits);
  plan.output() = Dataset(Box("x", {source.length()}), type);
  Task& task = source.task(plan).write(0, 0);
  task.working_memory(0, source.length() * (entry_bytes(source.signals) - 32));
  task.run([=](const Tile& tile) {
    Table table = tabulate(source.load(tile), source.budget);
    if (value) {
      for (Integer& entry : table.values) entry = entry == *value ? 1 : 0;
    }
    if (product || value) return store(tile, autocorrelation(table.expand()));
    const std::vector<Index> counts = total_autocorrelation(table.symbols, source.budget);
    store(tile, {counts.begin(), counts.end()});
  });
}

void check_autocorrelation(const Values& parameters) {
  if (parameters.is("kind", "characteristic") != parameters.has("value")) {
    refuse("value", "'value' and kind=characteristic go together");
  }
  if (parameters.has("value") && !logic::parse_integer(parameters.text("value"))) {
    refuse("value", "'value' must be a whole number");
  }
}

struct Candidate {
  std::string method;
  Matrix sigma;
  Index coefficients = 0;
};

Matrix given_matrix(const Plan& plan, Index count) {
  const std::vector<Index> entries = plan.integers("by");
  if (std::ssize(entries) != count * count) {
    refuse("by", "a function of ", count, " inputs needs a matrix of ", count * count, " entries");
  }
  Matrix sigma(count);
  for (Index i = 0; i < count * count; ++i) sigma[i / count] = 2 * sigma[i / count] + entries[i];
  if (is_singular(sigma)) refuse("by", "the matrix is singular over GF(2)");
  return sigma;
}

/// Ties go to the identity, and then to the published procedure.
Candidate choose(const Plan& plan, const Table& table, const Source& source) {
  std::vector<Candidate> candidates{{"identity", identity(source.signals.count())}};
  if (plan.has("by")) candidates.push_back({"given", given_matrix(plan, source.signals.count())});
  const bool best = !plan.has("by") && plan.is("method", "best");
  for (const char* method : {"pairs", "sums"}) {
    if (best || plan.is("method", method)) candidates.push_back({method, {}});
  }
  plan.host().parallel_for(std::ssize(candidates), [&](Index i) {
    Candidate& candidate = candidates[i];
    if (candidate.sigma.empty()) {
      const Merging merging = candidate.method == "sums" ? Merging::sums : Merging::pairs;
      candidate.sigma = k_procedure(table, merging, source.budget);
    }
    candidate.coefficients = count_coefficients(change_variables(table, candidate.sigma));
  });
  const Candidate& chosen =
      best ? *std::ranges::min_element(candidates, {}, &Candidate::coefficients)
           : candidates.back();
  plan.host().report("method", chosen.method);
  plan.host().report("coefficients_before", candidates[0].coefficients);
  plan.host().report("coefficients", chosen.coefficients);
  return chosen;
}

logic::Function sample_function(const Plan& plan, const Source& source) {
  const auto load = [&]<class T>() {
    const Array<T> samples = plan.sample<T>(0);
    return logic::load_function(source.dataset, samples.view());
  };
  const Type type = logic::exact_type(source.dataset.planes[0].type);
  return type == Type::bytes ? load.operator()<Bytes>() : with_type(type, load);
}

void plan_side_outputs(Plan& plan, const logic::Signals& signals) {
  const int count = signals.count();
  plan.output(1) = Dataset(Box("yx", {count, count}), Type::uint8);
  plan.task().write(1, 0).uncut("yx").run([=](const Tile& tile) {
    const View<std::uint8_t> matrix = tile.output<std::uint8_t>();
    for (int row = 0; row < count; ++row) {
      std::fill_n(matrix.row(row), count, 0);
      for (const int term : signals.terms(row)) matrix(row, term) = 1;
    }
  });
  plan.output(2) = Dataset::table({"variable", "formula"}, count);
  for (Plane& column : plan.output(2).planes) column.type = Type::bytes;
  plan.task().write(2, 0).write(2, 1).uncut("x").run([=](const Tile& tile) {
    for (int row = 0; row < count; ++row) {
      tile.output<Bytes>(0)(row) = tile.keep(concat("y", row + 1));
      tile.output<Bytes>(1)(row) = tile.keep(signals.formula(row));
    }
  });
}

// The matrix is metadata, so the work is done while planning.
void plan_linearize(Plan& plan) {
  const Source source(plan, 2);
  const Index length = source.length(2 * entry_bytes(source.signals));
  logic::Signals signals = source.signals;
  if (plan.has("by")) given_matrix(plan, signals.count());
  auto table = std::make_shared<Table>();
  int bits = source.bits;
  if (plan.running()) {
    const logic::Function function = sample_function(plan, source);
    *table = tabulate(function, source.budget);
    const Matrix sigma = choose(plan, *table, source).sigma;
    *table = change_variables(*table, sigma);
    signals = function.signals;
    signals.matrix = signals.matrix.empty() ? sigma : multiply(sigma, signals.matrix);
    bits = static_cast<int>(signals.outputs.size());
    plan.host().reserve(length * 4 + std::ssize(table->values) * (32 + bits / 8));
  }
  plan.output() = vector_dataset(length, integer_type(plan, bits), signals);
  plan.task().write(0, 0).run([table](const Tile& tile) {
    const AnyView output = tile.any_output();
    const Box box = tile.box();
    for (Index i = 0; i < box.size('x'); ++i) store(tile, output, i, (*table)[box.begin('x') + i]);
  });
  plan_side_outputs(plan, signals);
}

}  // namespace

Op autocorrelation_op() {
  return {.name = "haar.autocorrelation",
          .help =
              "The autocorrelation of a logic function, for each shift t\n"
              "total counts the x with f(x) = f(x xor t). product sums f(x) f(x xor t). "
              "characteristic counts the x where both equal 'value'.",
          .example = "haar.generate haar.autocorrelation",
          .inputs = {function_port},
          .outputs = {Port("autocorrelation", "One value for each shift", "array")},
          .parameters =
              {choice("kind", "total product characteristic", "What is summed").initial("total"),
               text("value", "The value whose characteristic function is taken"), type_parameter},
          .check = check_autocorrelation,
          .plan = plan_autocorrelation};
}

Op linearize_op() {
  return {
      .name = "haar.linearize",
      .help =
          "Change the variables linearly, for fewer nonzero Haar coefficients\n"
          "The result g has g(matrix x) = f(x) over GF(2). pairs is Karpovsky's K-procedure; sums "
          "merges neighbours by their sum instead. Both are greedy, so best keeps the best of "
          "them and of no change.",
      .example = "haar.generate haar.linearize haar.diagram",
      .inputs = {function_port},
      .outputs = {Port("function", "The truth vector in the new variables", "array"),
                  Port("matrix", "Row i marks the inputs whose parity is variable i", "array"),
                  Port("variables", "The same with the names of the inputs", "table")},
      .parameters =
          {choice("method", "best pairs sums identity", "How the matrix is found").initial("best"),
           integer("by", "A matrix to use instead, row by row").list().range(0, 1)},
      .check =
          [](const Values& parameters) {
            if (parameters.has("by") && !parameters.is("method", "best")) {
              refuse("by", "give only one of 'by' and 'method'");
            }
          },
      .plan = plan_linearize};
}

}  // namespace sigloom::haar
