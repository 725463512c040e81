#include "haar/documents/documents.hpp"
#include "haar/options.hpp"
#include "haar/spectra/linearization.hpp"

namespace sigloom::haar {
namespace {
using logic::Integer;

constexpr std::array columns{"nodes",      "leaves",        "size", "width",
                             "zero_paths", "nonzero_paths", "paths"};

Style style_of(const Values& parameters, Kind kind) {
  return {kind, parameters.is("basis", "galois"), parameters.is("coding", "sign")};
}

/// Refuses early what is certain not to fit.
void require_room(const Source& source, const Style& style) {
  const bool is_tree = style.kind == Kind::wst || style.kind == Kind::hstdt;
  if (needs_table(style, source.signals.radix)) source.length(is_tree ? 512 : 192);
  if (style.is_spectral() || !source.dataset.metadata.is("logic.generator", "adder")) return;
  source.budget.require(Index{1} << std::min(source.bits + 2, 60), 128,
                        "this adder's diagram, with a leaf for each sum,", "use kind=hstdd");
}

/// A count that a double would round is reported as text.
void report(const Host& host, const std::string& key, const Integer& count) {
  host.report(key, logic::bit_length(count) <= 53 ? Value(static_cast<Index>(count))
                                                  : Value(logic::spell(count)));
}

void plan_diagram(Plan& plan) {
  const Source source(plan, radix_of(plan));
  const Style style = style_of(plan, kind_named(plan.text("kind")));
  require_room(source, style);
  plan.output() = Dataset::document("diagram");
  describe(source.signals, plan.output().metadata);
  plan.output().metadata.set("logic.radix", source.signals.radix).set("logic.bits", source.bits);
  Dataset& table = plan.output(1) = Dataset::table({columns.begin(), columns.end()}, 1);
  Task& task = source.task(plan).write(0, 0);
  for (size_t i = 0; i < columns.size(); ++i) {
    const bool is_wide =
        std::string_view(columns[i]).ends_with("paths") && source.signals.count() > 62;
    table.planes[i].type = is_wide ? Type::bytes : Type::int64;
    task.write(1, i);
  }
  task.run([source, style, wanted = plan.wants(0)](const Tile& tile) {
    const Diagram diagram = build_diagram(source.load(tile), style, source.budget);
    const auto [nodes, leaves, width, zero_paths, nonzero_paths] = measure(diagram);
    const std::array<Integer, columns.size()> counts{nodes,
                                                     leaves,
                                                     nodes + leaves,
                                                     width,
                                                     zero_paths,
                                                     nonzero_paths,
                                                     zero_paths + nonzero_paths};
    for (size_t i = 0; i < columns.size(); ++i) {
      store(tile, tile.any_output(i + 1), 0, counts[i]);
      report(tile.host(), columns[i], counts[i]);
    }
    if (diagram.coefficients) report(tile.host(), "coefficients", *diagram.coefficients);
    *tile.output<Bytes>().data = tile.keep(wanted ? write_json(diagram, source.budget) : "");
  });
}

void check_diagram(const Values& parameters) {
  check_basis(parameters);
  const Style style = style_of(parameters, kind_named(parameters.text("kind")));
  if (style.has_labels() && radix_of(parameters) > 2) {
    refuse("kind", "this kind is binary; use mtbdd, hstdd or hstdt");
  }
  if (style.galois && !style.is_spectral())
    refuse("basis", "basis=galois needs kind=hstdd or hstdt");
}

void check_expression(const Values& parameters) {
  check_basis(parameters);
  if (parameters.flag("merge") && parameters.is("basis", "walsh")) {
    refuse("merge", "only Haar terms merge; leave 'merge' or 'basis' out");
  }
}

void plan_expression(Plan& plan) {
  const Source source(plan, radix_of(plan));
  const Style style = style_of(plan, plan.is("basis", "walsh") ? Kind::wst : Kind::hstdd);
  require_room(source, style);
  plan.output() = Dataset::document("text");
  source.task(plan).write(0, 0).run([source, style, merge = plan.flag("merge")](const Tile& tile) {
    const Diagram diagram = build_diagram(source.load(tile), style, source.budget);
    *tile.output<Bytes>().data =
        tile.keep(style.kind == Kind::wst ? walsh_expression(diagram, source.budget)
                                          : haar_expression(diagram, merge, source.budget));
  });
}

/// Describes the output of `evaluate`, and returns the chosen indices: none for all.
std::vector<Integer> plan_values(Plan& plan, logic::Signals signals, int bits) {
  const Type type = integer_type(plan, bits);
  signals.matrix.clear();
  if (!plan.has("at")) {
    const Index length = table_length(signals, entry_bytes(signals), plan.memory_budget());
    plan.output() = vector_dataset(length, type, signals);
    return {};
  }
  std::vector<Integer> indices = chosen_indices(plan, signals);
  plan.output() = Dataset(Box("x", {std::ssize(indices)}), type);
  return indices;
}

template <class ValueAt>
void store_values(const Tile& tile, const std::vector<Integer>& indices, const ValueAt& value_at) {
  const AnyView output = tile.any_output();
  for (Index i = 0, count = output.region().count(); i < count; ++i) {
    if (i % 1024 == 0) tile.host().poll();
    store(tile, output, i, value_at(indices.empty() ? Integer(i) : indices[i]));
  }
}

void plan_evaluate_diagram(Plan& plan) {
  const Values& metadata = plan.input().metadata;
  const logic::Signals signals{static_cast<int>(metadata.integer("logic.radix")),
                               split(metadata.text("logic.inputs"), '\n'),
                               split(metadata.text("logic.outputs", ""), '\n'),
                               {}};
  if (plan.integer("radix", signals.radix) != signals.radix) {
    refuse("radix", "the diagram has the radix ", signals.radix, "; leave 'radix' out");
  }
  const auto indices = plan_values(plan, signals, static_cast<int>(metadata.integer("logic.bits")));
  Task& task = plan.task().domain(Box()).write(0, 0);
  task.read(0, 0, Type::bytes);
  task.run([indices, budget = budget_of(plan)](const Tile& tile) {
    const Diagram diagram = parse_json(as_text(*tile.input<Bytes>().data), budget);
    store_values(tile, indices, [&](const Integer& x) { return evaluate(diagram, x); });
  });
}

void plan_evaluate(Plan& plan) {
  if (plan.input().kind == "diagram") return plan_evaluate_diagram(plan);
  const Source source(plan, radix_of(plan));
  const std::vector<Integer> indices = plan_values(plan, source.signals, source.bits);
  source.task(plan).write(0, 0).run([source, indices](const Tile& tile) {
    logic::Function function = source.load(tile);
    if (indices.empty()) function.form = tabulate(function, source.budget);
    const logic::Matrix& matrix = function.signals.matrix;
    store_values(tile, indices, [&](const Integer& x) {
      return value_at(function, matrix.empty() ? x : multiply(matrix, static_cast<Index>(x)));
    });
  });
}

}  // namespace

Op diagram_op() {
  return {
      .name = "haar.diagram",
      .help =
          "A decision diagram of a logic function, for .svg, .dot, .json or .blif\n"
          "mtbdd has the function's values as leaves; hsd adds the Haar coefficients to its "
          "edges; hstdd has the coefficients as leaves. These three are built without a truth "
          "table. hstdt is the unreduced hstdd, and wst the Walsh spectral tree.",
      .example = "haar.generate size=32 haar.diagram kind=hstdd",
      .inputs = {function_port},
      .outputs = {Port("diagram", "The diagram", "diagram"),
                  Port("table", "Its nodes, leaves, width and paths", "table")},
      .parameters = {choice("kind", "mtbdd hsd hstdd hstdt wst", "The diagram").initial("hstdd"),
                     coding_parameter, radix_parameter,
                     Parameter(basis_parameter).words("haar chrestenson galois")},
      .check = check_diagram,
      .plan = plan_diagram};
}

Op expression_op() {
  return {
      .name = "haar.expression",
      .help =
          "The Haar or Walsh series of a logic function, as text\n"
          "It has a line for each nonzero coefficient, in Python's syntax.",
      .example = "haar.generate size=2 haar.expression",
      .inputs = {function_port},
      .outputs = {Port("text", "The expression", "text")},
      .parameters = {flag("merge", "One Haar term for each path of the HSTDD, which is shorter"),
                     basis_parameter, coding_parameter, radix_parameter},
      .check = check_expression,
      .plan = plan_expression};
}

Op evaluate_op() {
  return {.name = "haar.evaluate",
          .help =
              "The values of a function or diagram: its truth vector, or those at some indices\n"
              "Indices are of the original inputs, also after haar.linearize.",
          .example = "haar.generate size=32 haar.diagram haar.evaluate at=0x0000000500000007",
          .inputs = {Port("function", "A function, or a diagram", "logic array table diagram")},
          .outputs = {Port("values", "The values", "array")},
          .parameters = {text("at", "Indices, in decimal or after 0b or 0x; all without it").list(),
                         radix_parameter, type_parameter},
          .plan = plan_evaluate};
}

}  // namespace sigloom::haar
