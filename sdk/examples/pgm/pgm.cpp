// A file format: 8-bit binary PGM, read and written a slab of rows at a time.
#include <filesystem>
#include <fstream>
#include <sigloom/plugin.hpp>

using namespace sigloom;

namespace {

class PgmReader final : public Reader {
 public:
  PgmReader(const File& file, Dataset& dataset) : in_(file.path(), std::ios::binary) {
    if (in_.get() != 'P' || in_.get() != '5') fail("this is not a binary PGM file");
    width_ = next_number();
    const Index height = next_number();
    if (next_number() > 255) fail("this PGM file has more than 8 bits");
    start_ = in_.tellg() + std::streamoff{1};
    // Never trust a header: the host would set aside memory for all that it promises.
    const auto size = static_cast<Index>(std::filesystem::file_size(file.path()));
    if ((size - start_) / width_ < height) fail("the file is truncated");
    dataset.planes = {Plane::stored("data", Box("yx", {height, width_}), Type::uint8)};
  }

  Index read(const Slab& slab) override {
    in_.seekg(start_ + slab.first() * width_);
    if (!in_.read(static_cast<char*>(slab.plane().data), slab.plane().byte_count())) {
      fail("the file is truncated");
    }
    return slab.count();
  }

 private:
  Index next_number() {
    for (std::string comment; (in_ >> std::ws).peek() == '#';) std::getline(in_, comment);
    Index number = 0;
    if (!(in_ >> number) || number < 1) fail("the PGM header is damaged");
    return number;
  }

  std::ifstream in_;
  Index width_ = 0;
  Index start_ = 0;
};

class PgmWriter final : public Writer {
 public:
  // The host renames the staged file once the whole run has succeeded.
  PgmWriter(const File& file, const Box& box) : out_(file.stage(), std::ios::binary) {
    out_ << concat("P5\n", box.size('x'), " ", box.size('y'), "\n255\n");
  }
  void write(const Slab& slab) override {
    out_.write(static_cast<const char*>(slab.plane().data), slab.plane().byte_count());
  }
  void close() override {
    out_.close();
    if (!out_) fail("cannot write the file");
  }

 private:
  std::ofstream out_;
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
