#include <algorithm>
#include <cmath>
#include <fstream>

#include "base/encoding.hpp"
#include "conformance/conformance.hpp"
#include "conformance/guard.hpp"
#include "conformance/meter.hpp"
#include "pipeline/parameters.hpp"
#include "plugins/format_choice.hpp"
#include "run/job.hpp"
#include "samples/convert.hpp"

namespace sigloom::framework {
namespace {

/// What a run gave: arrays, or else the reason for refusing.
struct Result {
  std::map<std::string, HeldArray> arrays;
  std::string refusal;
};

struct Way {
  Index tile = 0;  // 0 for the oracle
  int threads = 1;
};
constexpr Way usual_tiles{Index{1} << 30, 1};

/// By rank: data on which a copy of a whole picture or volume takes some megabytes.
constexpr std::array large_sizes{"[1048576]", "[1024,1024]", "[16,256,256]", "[4,16,128,128]"};

Result attempt(const Graph& graph, Registry& registry, Way way) {
  Settings settings;
  settings.oracle = way.tile == 0;
  settings.tile = way.tile;
  settings.threads = way.threads;
  settings.exact_arrays = true;
  try {
    return {run(graph, registry, settings).arrays, ""};
  } catch (const Failure& failure) {
    for (const char* mark : {guard_mark, meter_mark}) {
      if (std::string_view(failure.what()).find(mark) != std::string_view::npos) throw;
    }
    return {{}, failure.what()};
  }
}

/// The distance between two planes, as a share of the first one's size.
double distance(const AnyView& first, const AnyView& second) {
  const Index count = first.region().count();
  if (first.sample_type() == Type::bytes) {
    const auto cells = [count](const AnyView& view) {
      return std::span(static_cast<const Bytes*>(view.data), count);
    };
    return std::ranges::equal(cells(first), cells(second), {}, as_text, as_text) ? 0 : 1e-30;
  }
  std::vector<std::complex<double>> a(count);
  std::vector<std::complex<double>> b(count);
  convert(first, dense_view(a.data(), first.box, Type::complex128));
  convert(second, dense_view(b.data(), first.box, Type::complex128));
  double size = 0;
  double error = 0;
  for (Index i = 0; i < count; ++i) {
    const bool finite = std::isfinite(std::abs(a[i]));
    if (finite != std::isfinite(std::abs(b[i]))) return HUGE_VAL;
    size += finite ? std::norm(a[i]) : 0;
    error += finite ? std::norm(a[i] - b[i]) : 0;
  }
  return error == 0 ? 0 : std::sqrt(error / std::max(size, 1e-6 * static_cast<double>(count)));
}

void require_alike(const Result& first, const Result& second, double tolerance,
                   const std::string& fault) {
  if (first.refusal.empty() != second.refusal.empty())
    fail(fault, ": one fails with: ", first.refusal, second.refusal);
  for (const auto& [name, array] : first.arrays) {
    const HeldArray& other = second.arrays.at(name);
    for (size_t plane = 0; plane < array.planes.size(); ++plane) {
      const bool fits = plane < other.planes.size() &&
                        array.planes[plane].type == other.planes[plane].type &&
                        array.planes[plane].region() == other.planes[plane].region();
      const double error = fits ? distance(array.planes[plane], other.planes[plane]) : HUGE_VAL;
      if (error > tolerance) fail(fault, " in the output '", name, "', by ", error, " of its size");
    }
  }
}

void require_help(const char* help, const std::string& what) {
  if (help == nullptr || *help == 0) fail(what, " has no help");
}

void test_declarations(Declarations declarations) {
  for (const sigloom_parameter* parameter : declarations) {
    const std::string name = parameter->name;
    require_help(parameter->help, "the parameter " + quote(name));
    if (name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
      fail("the parameter ", quote(name), " must be named with small letters, digits and _");
    }
    if (parameter->minimum > parameter->maximum)
      fail("the parameter ", quote(name), " has an empty range");
  }
}

class OpTest {
 public:
  OpTest(const sigloom_op& op, Registry& registry)
      : op_(op),
        guarded_(guarded_op(op)),
        metered_(metered_op(op)),
        registry_(registry),
        example_(pipeline_from_words("none", "none", split(op.example, ' '))) {
    const auto step = std::ranges::find(example_.steps, op.name,
                                        [](const Node& node) { return node.find("op")->text; });
    if (step == example_.steps.end()) fail("its example does not use it");
    if (step->find("id") == nullptr) step->set("id", Node::scalar("tested"));
    id_ = step->find("id")->text;
  }

  void run() {
    const Result plain = attempt(graph(example_, {0}), registry_, {});
    if (!plain.refusal.empty()) fail("its example fails: ", plain.refusal);
    std::vector<size_t> ports{0};
    for (size_t port = 1; port < op_.output_count; ++port) {
      if (attempt(graph(example_, {port}), registry_, {}).refusal.empty()) ports.push_back(port);
    }
    compare(example_, ports, 23, "");
    attempt(graph(example_, ports, &metered_), registry_, usual_tiles);
    Description reshaped = example_;
    Node& source = reshaped.steps[0];
    if (source.find("op")->text != "generate") return;
    const Node* size = source.find("size");
    const bool clip = source.find("pattern") != nullptr && source.find("pattern")->text == "clip";
    const size_t rank = clip ? 3 : (size == nullptr ? 2 : std::max<size_t>(size->items.size(), 1));
    for (const char* lengths : {"3 5 17 13", "2 2 2 2", "1 1 1 7", "1 3 9 1", "1 1 1 1"}) {
      const std::vector<std::string> all = split(lengths, ' ');
      const std::string list =
          "[" + join({all.end() - static_cast<Index>(rank), all.end()}, ",") + "]";
      source.set("size", parse_word(list));
      compare(reshaped, ports, 3, "at the size " + list + ", ");
    }
    source.set("size", parse_word(large_sizes.at(std::min(rank, large_sizes.size()) - 1)));
    attempt(graph(reshaped, ports, &metered_), registry_, usual_tiles);
  }

 private:
  Graph graph(Description pipeline, const std::vector<size_t>& ports,
              const sigloom_op* stand_in = nullptr) const {
    for (const size_t port : ports) {
      if (port >= op_.output_count) continue;
      Node& step = pipeline.steps.emplace_back();
      step.set("op", Node::scalar("write"));
      step.set("path", Node::scalar(concat(array_prefix, op_.outputs[port]->name)));
      step.set("from", Node::scalar(concat(id_, ".", op_.outputs[port]->name)));
    }
    Graph checked = check(pipeline, registry_);
    for (CheckedStep& step : checked.steps) {
      if (stand_in != nullptr && step.op == &op_) step.op = stand_in;
    }
    return checked;
  }

  /// A size that the op cannot take may be refused, as long as every way of running agrees.
  void compare(const Description& pipeline, const std::vector<size_t>& ports, Index tile,
               const std::string& where) const {
    // Rounding may tip a coefficient over a threshold, so the tolerance is well above it.
    constexpr double rounding = 1e-3;
    try {
      const Graph plain = graph(pipeline, ports);
      const Result fenced = attempt(graph(pipeline, ports, &guarded_), registry_, {tile, 1});
      const Result tiled = attempt(plain, registry_, {tile, 1});
      for (const int threads : {2, 5}) {
        require_alike(tiled, attempt(plain, registry_, {tile, threads}), 0,
                      concat("1 and ", threads, " threads differ"));
      }
      require_alike(attempt(plain, registry_, {}), tiled, rounding, "tiled and whole runs differ");
      require_alike(tiled, fenced, rounding, "the result depends on the strides of the views");
    } catch (const std::exception& error) {
      fail(where, error.what());
    }
  }

  const sigloom_op& op_;
  sigloom_op guarded_;
  sigloom_op metered_;
  Registry& registry_;
  Description example_;
  std::string id_;
};

Result convert_file(Registry& registry, const std::string& from, const std::string& to,
                    const std::string& words, Way way) {
  return attempt(check(pipeline_from_words(from, to, split(words, ' ')), registry), registry, way);
}

}  // namespace

void test_op(const sigloom_op& op, Registry& registry) {
  require_help(op.help, "the op");
  test_declarations({op.parameters, op.parameter_count});
  for (const auto ports :
       {std::span(op.inputs, op.input_count), std::span(op.outputs, op.output_count)}) {
    for (const sigloom_port* port : ports)
      require_help(port->help, concat("the port '", port->name, "'"));
  }
  if (op.example == nullptr || *op.example == 0)
    fail("it has no example, which the tests start from");
  OpTest(op, registry).run();
}

void test_format(const sigloom_format& format, Registry& registry) {
  require_help(format.help, "the format");
  test_declarations({format.read_options, format.read_option_count});
  test_declarations({format.write_options, format.write_option_count});
  if (format.create == nullptr || format.open == nullptr) return;
  const std::string name = "sample." + split(format.extensions, ' ').at(0);
  const std::string option = concat(" format=", format.name);
  const std::string array = concat(array_prefix, "image");
  for (const char* data : {"size=[37,41]", "size=[18,21] color=rgb", "size=[5,18,22]", "size=[1,1]",
                           "size=101 type=float32", "pattern=clip size=[7,18,22] color=ycbcr"}) {
    const std::string making = concat("generate ", data, " write", option);
    if (!convert_file(registry, "none", name, making, {}).refusal.empty()) continue;
    const Result whole = convert_file(registry, name, array, "read" + option, {});
    if (!whole.refusal.empty()) fail("it cannot read what it wrote: ", whole.refusal);
    convert_file(registry, "none", name, making, {3, 2});
    require_alike(whole, convert_file(registry, name, array, "read" + option, {2, 2}), 0,
                  concat("with ", data, ", slabs and whole files differ"));
    if (std::filesystem::is_directory(name)) continue;
    // A file that ends early may be refused or read, but must not crash or hang.
    const std::string bytes = read_file(name, 1 << 24);
    for (const size_t length : {size_t{3}, bytes.size() / 3, bytes.size() - 1}) {
      std::ofstream(name, std::ios::binary) << bytes.substr(0, length);
      convert_file(registry, name, array, "read" + option, {2, 2});
    }
  }
}

}  // namespace sigloom::framework
