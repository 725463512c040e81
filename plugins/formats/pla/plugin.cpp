#include <sigloom/files.hpp>
#include <sigloom/plugin.hpp>

#include "common/logic/function.hpp"

namespace sigloom::logic {
namespace {

class PlaReader final : public Reader {
 public:
  PlaReader(const File& file, Dataset& dataset) {
    files::InputFile input(file.path());
    Budget{.bytes = file.memory_budget()}.require(input.size(), 4, "the file", "raise --memory");
    text_ = input.text_at(0, input.size());
    std::vector<std::string> warnings;
    const Cover cover = parse_pla(text_, warnings);
    for (const std::string& warning : warnings) file.host().warn(warning);
    Signals signals{2, cover.input_names, cover.output_names, {}};
    if (signals.inputs.empty()) signals.inputs = numbered("x", cover.inputs);
    if (signals.outputs.empty()) signals.outputs = numbered("f", cover.outputs);
    dataset = Dataset::document("logic");
    describe(signals, dataset.metadata);
    dataset.metadata.set("logic.cubes", cover.count());
    dataset.metadata.set("logic.dont_care", file.integer("dont_care"));
  }

  Index read(const Slab& slab) override {
    *slab.plane().as<Bytes>().data = slab.keep(text_);
    return 1;
  }

 private:
  std::string text_;
};

class PlaWriter final : public Writer {
 public:
  PlaWriter(const File& file, Dataset dataset)
      : output_(file.stage()),
        dataset_(std::move(dataset)),
        budget_{file.memory_budget(), [host = file.host()] { host.poll(); }} {}

  void write(const Slab& slab) override {
    const AnyView samples = slab.plane();
    const Function function = load_function(dataset_, samples);
    const Signals& signals = function.signals;
    for (int row = 0; row < std::ssize(signals.matrix); ++row) {
      output_.write(concat("# y", row + 1, " = ", signals.formula(row), "\n"));
    }
    output_.write(write_pla(cover_of(function, budget_)));
  }
  void close() override { output_.close(); }

 private:
  files::OutputFile output_;
  Dataset dataset_;
  Budget budget_;
};

/// A truth vector comes in one slab.
void prepare(const File& file, Dataset& dataset) {
  const Signals signals = signals_of(dataset);
  if (dataset.kind == "logic" && !dataset.metadata.has("logic.generator")) return;
  const Index length = table_length(signals, entry_bytes(signals), file.memory_budget());
  if (dataset.kind == "logic") return;
  dataset.planes[0].type = exact_type(dataset.planes[0].type);
  file.set_granule(length);
}

Format format() {
  return {.name = "pla",
          .help = "Logic functions as cubes, in the PLA format of espresso.",
          .extensions = "pla",
          .kinds = "logic array table",
          .read_options = {integer("dont_care", "The value that ops take for a don't-care output")
                               .initial("0")
                               .range(0, 1)},
          .sniff =
              [](const std::string&, std::string_view head) {
                const bool declares = head.starts_with(".i ") || head.find("\n.i ") < head.size();
                return declares && head.find("\n.o ") < head.size() ? Sniff::certain : Sniff::no;
              },
          .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
            return std::make_unique<PlaReader>(file, dataset);
          },
          .prepare = prepare,
          .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
            return std::make_unique<PlaWriter>(file, dataset);
          }};
}

}  // namespace
}  // namespace sigloom::logic

SIGLOOM_PLUGIN("pla", SIGLOOM_VERSION, {}, {sigloom::logic::format()})
