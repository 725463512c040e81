// Reads and writes .slw files as a header and one record of bytes for each frame.
#include <sigloom/files.hpp>

#include "wavelet/container.hpp"
#include "wavelet/ops.hpp"

namespace sigloom::wavelet {
namespace {

/// A file that is cut short gives what it has: whether that is an error is for the decoder to say.
class SlwReader final : public Reader {
 public:
  SlwReader(const File& file, Dataset& dataset) : input_(file.path()) {
    if (input_.is_pipe()) fail("a .slw file cannot be read from a pipe; save it first");
    const std::string header = up_to(0, header_length(up_to(0, header_lead)));
    const Dataset picture = parse_header(header);
    const Box& box = picture.planes[0].box;
    Index offset = std::ssize(header);
    do {
      starts_.push_back(offset);
      offset += record_length(up_to(offset, record_lead));
    } while (std::ssize(starts_) < box.size('t') && offset < input_.size());
    if (offset < input_.size()) fail("the .slw file is damaged: bytes follow its last frame");
    dataset.kind = "slw";
    dataset.add("frames", box.has('t') ? Box("t", {std::ssize(starts_)}) : Box(), Type::bytes);
    dataset.metadata.set("slw.header", header);
    starts_.push_back(input_.size());
  }

  Index read(const Slab& slab) override {
    for (Index i = 0; i < slab.count(); ++i) {
      const Index start = starts_[slab.first() + i];
      const Index length = starts_[slab.first() + i + 1] - start;
      char* const record = slab.scratch<char>(length + 1);
      input_.read_at(start, record, length);
      slab.plane().as<Bytes>().data[i] = {record, static_cast<size_t>(length)};
    }
    return slab.count();
  }

 private:
  std::string up_to(Index offset, Index count) {
    return input_.text_at(offset, std::min(count, input_.size() - offset));
  }

  files::InputFile input_;
  std::vector<Index> starts_;
};

class SlwWriter final : public Writer {
 public:
  SlwWriter(const File& file, const Dataset& dataset) : output_(file.stage()) {
    output_.write(dataset.metadata.text("slw.header"));
  }

  void write(const Slab& slab) override {
    for (const Bytes& record : std::span(slab.plane().as<Bytes>().data, slab.count())) {
      output_.write(as_text(record));
    }
  }
  void close() override { output_.close(); }

 private:
  files::OutputFile output_;
};

}  // namespace

Format slw_format() {
  return {.name = "slw",
          .help = "Wavelet-coded data: written after wavelet.encode, read before wavelet.decode.",
          .extensions = "slw",
          .kinds = "*",
          .sniff =
              [](const std::string&, std::string_view head) {
                return head.starts_with(slw_magic) ? Sniff::plausible : Sniff::no;
              },
          .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
            return std::make_unique<SlwReader>(file, dataset);
          },
          .prepare =
              [](const File&, Dataset& dataset) {
                if (dataset.kind == "slw" && dataset.metadata.is_text("slw.header")) return;
                fail("a .slw file holds coded data; put wavelet.encode before it");
              },
          .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
            return std::make_unique<SlwWriter>(file, dataset);
          }};
}

}  // namespace sigloom::wavelet
