#include <sigloom/files.hpp>
#include <sigloom/plugin.hpp>
#include <sigloom/text.hpp>

namespace sigloom::document {
namespace {

class TextWriter final : public Writer {
 public:
  explicit TextWriter(const File& file) : output_(file.stage()) {}

  void write(const Slab& slab) override { output_.write(as_text(*slab.plane().as<Bytes>().data)); }
  void close() override { output_.close(); }

 private:
  files::OutputFile output_;
};

void prepare(const File& file, Dataset& dataset) {
  if (dataset.planes.size() != 1 || dataset.planes[0].type != Type::bytes ||
      dataset.planes[0].box.count() != 1) {
    fail("this format holds one document; write numbers to .csv");
  }
  const std::string stated = files::lower_case(dataset.metadata.text("text.extension", ""));
  const auto named = [&file](const std::string& extension) {
    return files::has_suffix(file.path(), "." + extension);
  };
  if (stated.empty() || file.path() == "-" || named(stated) || named("txt")) return;
  file.host().warn(concat("the document is .", stated, " text, whatever the file's name says"));
}

Format format() {
  return {.name = "text",
          .help = "Writes a document that an op has made, such as DOT, SVG or JSON, as it is.",
          .extensions = "txt json dot gv svg blif md html xml",
          .kinds = "text",
          .flags = SIGLOOM_FORMAT_PIPES,
          .prepare = prepare,
          .create = [](const File& file, const Dataset&) -> std::unique_ptr<Writer> {
            return std::make_unique<TextWriter>(file);
          }};
}

}  // namespace
}  // namespace sigloom::document

SIGLOOM_PLUGIN("text", SIGLOOM_VERSION, {}, {sigloom::document::format()})
