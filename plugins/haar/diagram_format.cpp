// A dataset of the kind "diagram" is its JSON. The file's name decides what it is written as.
#include "common/files/io.hpp"
#include "haar/documents.hpp"
#include "haar/ops.hpp"

namespace sigloom::haar {
namespace {

logic::Budget budget_of(const File& file) {
  return {file.memory_budget(), [host = file.host()] { host.poll(); }};
}

std::string syntax_of(const File& file) {
  if (file.has("syntax")) return file.text("syntax");
  for (const char* syntax : {"dot", "svg", "blif"}) {
    if (files::has_suffix(file.path(), concat(".", syntax))) return syntax;
  }
  return files::has_suffix(file.path(), ".gv") ? "dot" : "json";
}

class DiagramReader final : public Reader {
 public:
  DiagramReader(const File& file, Dataset& dataset) {
    files::InputFile input(file.path());
    if (input.is_pipe() || syntax_of(file) != "json")
      fail("diagrams are read from .json files only");
    budget_of(file).require(input.size(), 12, "the file", "raise --memory");
    text_ = input.text_at(0, input.size());
    if (text_.find(json_key) == std::string::npos) fail("the file is no diagram of haar.diagram");
    const logic::Signals signals = parse_json(text_, budget_of(file)).signals;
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

class DiagramWriter final : public Writer {
 public:
  explicit DiagramWriter(const File& file)
      : output_(file.stage()), syntax_(syntax_of(file)), budget_(budget_of(file)) {}

  void write(const Slab& slab) override {
    const std::string_view json = as_text(*slab.plane().as<Bytes>().data);
    if (syntax_ == "json") return output_.write(json);
    const Diagram diagram = parse_json(json, budget_);
    if (syntax_ == "blif") return output_.write(write_blif(diagram, budget_));
    output_.write(syntax_ == "dot" ? write_dot(diagram) : write_svg(diagram));
  }
  void close() override { output_.close(); }

 private:
  files::OutputFile output_;
  std::string syntax_;
  logic::Budget budget_;
};

}  // namespace

Format diagram_format() {
  return {.name = "diagram",
          .help = "A decision diagram: as JSON, which is read back, or as DOT, SVG or BLIF.",
          .extensions = "json dot gv svg blif",
          .kinds = "diagram",
          .flags = SIGLOOM_FORMAT_PIPES,
          .write_options = {choice("syntax", "json dot svg blif", "By the file's name without it")},
          .sniff =
              [](const std::string&, std::string_view head) {
                return head.starts_with(concat("{\"", json_key, '"')) ? Sniff::certain : Sniff::no;
              },
          .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
            return std::make_unique<DiagramReader>(file, dataset);
          },
          .create = [](const File& file, const Dataset&) -> std::unique_ptr<Writer> {
            return std::make_unique<DiagramWriter>(file);
          }};
}

}  // namespace sigloom::haar
