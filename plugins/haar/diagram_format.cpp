// A dataset of the kind "diagram" is its JSON. There is a format for each way to write it.
#include <sigloom/files.hpp>

#include "haar/documents/documents.hpp"
#include "haar/ops.hpp"

namespace sigloom::haar {
namespace {

logic::Budget file_budget(const File& file) {
  return {file.memory_budget(), [host = file.host()] { host.poll(); }};
}

class DiagramReader final : public Reader {
 public:
  DiagramReader(const File& file, Dataset& dataset) {
    files::InputFile input(file.path());
    if (input.is_pipe()) fail("a diagram cannot be read from a pipe; save it first");
    file_budget(file).require(input.size(), 12, "the file", "raise --memory");
    text_ = input.text_at(0, input.size());
    if (text_.find(json_key) == std::string::npos) fail("the file is no diagram of haar.diagram");
    const logic::Signals signals = parse_json(text_, file_budget(file)).signals;
    dataset = Dataset::document("diagram");
    describe(signals, dataset.metadata);
    dataset.metadata.set("logic.radix", signals.radix).set("logic.bits", signals.outputs.size());
  }

  Index read(const Slab& slab) override {
    *slab.plane().as<Bytes>().data = slab.keep(text_);
    return 1;
  }

 private:
  std::string text_;
};

enum class Syntax { json, dot, svg, blif };

class DiagramWriter final : public Writer {
 public:
  DiagramWriter(const File& file, Syntax syntax)
      : output_(file.stage()), syntax_(syntax), budget_(file_budget(file)) {}

  void write(const Slab& slab) override {
    const std::string_view json = as_text(*slab.plane().as<Bytes>().data);
    if (syntax_ == Syntax::json) return output_.write(json);
    const Diagram diagram = parse_json(json, budget_);
    if (syntax_ == Syntax::blif) return output_.write(write_blif(diagram, budget_));
    output_.write(syntax_ == Syntax::dot ? write_dot(diagram) : write_svg(diagram));
  }
  void close() override { output_.close(); }

 private:
  files::OutputFile output_;
  Syntax syntax_;
  logic::Budget budget_;
};

template <Syntax syntax>
Format writing(const char* name, const char* extensions, const char* help) {
  return {.name = name,
          .help = help,
          .extensions = extensions,
          .kinds = "diagram",
          .flags = SIGLOOM_FORMAT_PIPES,
          .create = [](const File& file, const Dataset&) -> std::unique_ptr<Writer> {
            return std::make_unique<DiagramWriter>(file, syntax);
          }};
}

}  // namespace

Format diagram_format() {
  Format format =
      writing<Syntax::json>("diagram", "json", "A decision diagram, written and read as JSON.");
  format.sniff = [](const std::string&, std::string_view head) {
    return head.starts_with(concat("{\"", json_key, '"')) ? Sniff::certain : Sniff::no;
  };
  format.open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
    return std::make_unique<DiagramReader>(file, dataset);
  };
  return format;
}

Format dot_format() {
  return writing<Syntax::dot>("dot", "dot gv", "A decision diagram, for Graphviz.");
}
Format svg_format() {
  return writing<Syntax::svg>("svg", "svg", "A drawing of a decision diagram.");
}
Format blif_format() {
  return writing<Syntax::blif>("blif", "blif", "A decision diagram as a netlist.");
}

}  // namespace sigloom::haar
