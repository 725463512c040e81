// A file format: 8-bit binary PGM, read and written a slab of rows at a time.
#include <sigloom/files.hpp>
#include <sigloom/plugin.hpp>
#include <sstream>

using namespace sigloom;

namespace {

Index next_number(std::istream& header) {
  for (std::string comment; (header >> std::ws).peek() == '#';) std::getline(header, comment);
  int number = 0;
  if (!(header >> number) || number < 1 || header.eof()) fail("the PGM header is damaged");
  return number;
}

class PgmReader final : public Reader {
 public:
  PgmReader(const File& file, Dataset& dataset) : in_(file.path()) {
    std::istringstream header(in_.text_at(0, std::min<Index>(in_.size(), 65536)));
    if (header.get() != 'P' || header.get() != '5') fail("this is not a binary PGM file");
    width_ = next_number(header);
    const Index height = next_number(header);
    if (next_number(header) > 255) fail("this PGM file has more than 8 bits");
    start_ = header.tellg() + std::streamoff{1};
    // Never trust a header: the host would set aside memory for all that it promises.
    files::require_bytes(start_ + height * width_, in_.size());
    dataset.planes = {Plane::stored("data", Box("yx", {height, width_}), Type::uint8)};
  }

  Index read(const Slab& slab) override {
    in_.read_at(start_ + slab.first() * width_, slab.plane().data, slab.plane().byte_count());
    return slab.count();
  }

 private:
  files::InputFile in_;
  Index width_ = 0;
  Index start_ = 0;
};

class PgmWriter final : public Writer {
 public:
  // The host renames the staged file once the whole run has succeeded.
  PgmWriter(const File& file, const Box& box) : out_(file.stage()) {
    out_.write(concat("P5\n", box.size('x'), " ", box.size('y'), "\n255\n"));
  }
  void write(const Slab& slab) override {
    out_.write(slab.plane().data, slab.plane().byte_count());
  }
  void close() override { out_.close(); }

 private:
  files::OutputFile out_;
};

void prepare(const File& /*file*/, Dataset& dataset) {
  const Plane& plane = dataset.planes[0];
  if (dataset.planes.size() != 1 || plane.box.names() != "yx" || plane.type != Type::uint8) {
    fail("this PGM holds one grey picture of uint8; write .tif");
  }
}

Format pgm_format() {
  return {.name = "pgm",
          .help = "Binary grey pictures of 8 bits",
          .extensions = "pgm",
          .sniff =
              [](const std::string&, std::string_view head) {
                return head.starts_with("P5") ? Sniff::plausible : Sniff::no;
              },
          .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
            return std::make_unique<PgmReader>(file, dataset);
          },
          .prepare = prepare,
          .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
            return std::make_unique<PgmWriter>(file, dataset.planes[0].box);
          }};
}

}  // namespace

SIGLOOM_PLUGIN("pgm", "1.0", {}, {pgm_format()})
