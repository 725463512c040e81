#include "formats/y4m/format.hpp"

#include "common/files/arrays.hpp"
#include "common/files/io.hpp"
#include "formats/y4m/header.hpp"

namespace sigloom::y4m {
namespace {

constexpr std::string_view marker = "FRAME\n";
constexpr Index longest_line = 1024;

class Y4mReader final : public Reader {
 public:
  Y4mReader(const File& file, Dataset& dataset) : input_(file.path()) {
    const std::string line = next_line("");
    Header header = parse_header(line);
    clip_ = header.clip;
    frame_size_ = clip_.frame_bytes();
    start_ = std::ssize(line) + 1;
    clip_.frames = input_.is_pipe() ? open_length : count_frames();
    dataset.metadata = std::move(header.metadata);
    files::describe_clip(dataset, clip_);
  }

  Index read(const Slab& slab) override {
    if (input_.is_pipe()) return read_pipe(slab);
    slab.host().parallel_for(slab.count(), [&](Index i) {
      const Index frame = slab.first() + i;
      Index offset =
          offsets_.empty() ? start_ + frame * (marker.size() + frame_size_) : offsets_[frame];
      offset += marker_size(offset, frame);
      for (int k = 0; k < clip_.components(); ++k) {
        const AnyView view = files::component_of(slab, i, k);
        input_.read_at(offset, view.data, view.byte_count());
        offset += view.byte_count();
      }
    });
    return slab.count();
  }

 private:
  /// Completes a line that starts with `line`.
  std::string next_line(std::string line) const {
    for (char letter = 0; std::ssize(line) < longest_line && input_.read(&letter, 1) == 1;) {
      if (letter == '\n') return line;
      line += letter;
    }
    fail(line.empty() ? "the input is empty" : "this is not a Y4M stream, or it is truncated");
  }

  Index marker_size(Index offset, Index frame) {
    const std::string text = input_.text_at(offset, std::min(longest_line, input_.size() - offset));
    if (!text.starts_with("FRAME") || text.find('\n') == std::string::npos) {
      fail("the file is truncated or damaged: frame ", frame, " has no FRAME line");
    }
    return static_cast<Index>(text.find('\n')) + 1;
  }

  /// Frames are evenly spaced unless their lines carry parameters; only then is an index made.
  Index count_frames() {
    const Index size = input_.size();
    if (size == start_) fail("the clip has no frames");
    const Index stride = std::ssize(marker) + frame_size_;
    if ((size - start_) % stride == 0 && input_.text_at(size - stride, marker.size()) == marker) {
      return (size - start_) / stride;
    }
    for (Index offset = start_; offset < size;) {
      offsets_.push_back(offset);
      offset += marker_size(offset, std::ssize(offsets_) - 1) + frame_size_;
      files::require_bytes(offset, size);
    }
    return std::ssize(offsets_);
  }

  Index read_pipe(const Slab& slab) const {
    for (Index i = 0; i < slab.count(); ++i) {
      std::string line(marker.size(), '\0');
      const Index got = input_.read(line.data(), std::ssize(line));
      if (got == 0 && slab.first() + i == 0) fail("the clip has no frames");
      if (got == 0) return i;
      if (line != marker && !next_line(line).starts_with("FRAME")) {
        fail("the stream is damaged: frame ", slab.first() + i, " has no FRAME line");
      }
      for (int k = 0; k < clip_.components(); ++k) {
        const AnyView view = files::component_of(slab, i, k);
        if (input_.read(view.data, view.byte_count()) < view.byte_count()) {
          fail("the stream is truncated: it ends within frame ", slab.first() + i);
        }
      }
    }
    return slab.count();
  }

  files::InputFile input_;
  files::Clip clip_;
  Index start_ = 0;
  Index frame_size_ = 0;
  std::vector<Index> offsets_;
};

class Y4mWriter final : public Writer {
 public:
  Y4mWriter(const File& file, const Dataset& dataset)
      : output_(file.stage()), clip_(files::clip_of(dataset, "Y4M")) {
    output_.write(spell_header(clip_, dataset.metadata, files::frame_rate(file, dataset.metadata)));
  }

  void write(const Slab& slab) override {
    const bool interleaved = std::cmp_less(slab.plane_count(), clip_.components());
    const Box box = clip_.component_box(0);
    char* const spare = interleaved ? slab.scratch<char>(2 * box.count()) : nullptr;
    for (Index i = 0; i < files::frames_in(slab); ++i) {
      output_.write(marker);
      for (int k = 0; k < clip_.components(); ++k) {
        const AnyView view = files::component_of(slab, i, k);
        if (interleaved) files::copy_samples(view, files::dense_view(spare, box, clip_.type()));
        output_.write(interleaved ? spare : view.data, view.byte_count());
      }
    }
  }

  void close() override { output_.close(); }

 private:
  files::OutputFile output_;
  files::Clip clip_;
};

void prepare(const File& file, Dataset& dataset) {
  const Values& metadata = dataset.metadata;
  spell_header(files::prepare_clip(file, dataset, "Y4M"), metadata, {1, 1});
  std::vector<std::string> lost;
  if (metadata.has("local.video.source")) lost.emplace_back("sound or other streams");
  if (metadata.has("video.display_matrix")) lost.emplace_back("rotation");
  if (metadata.flag("local.video.variable_rate")) lost.emplace_back("uneven timestamps");
  if (metadata.is("color.transfer", "smpte2084") || metadata.is("color.transfer", "arib-std-b67")) {
    lost.emplace_back("HDR color tags");
  }
  if (lost.empty()) return;
  file.host().warn(concat("Y4M cannot hold the source's ", files::list_names(lost),
                          "; write .mkv or .mp4 to keep them"));
}

}  // namespace

Format format() {
  return {.name = "y4m",
          .help = "Uncompressed video in YUV4MPEG2 files and pipes, 8 to 16 bits.",
          .extensions = "y4m",
          .flags = SIGLOOM_FORMAT_PIPES | SIGLOOM_FORMAT_OPEN_LENGTH,
          .write_options = {files::rate_option()},
          .sniff =
              [](const std::string&, std::string_view head) {
                return head.starts_with(magic) ? Sniff::certain : Sniff::no;
              },
          .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
            return std::make_unique<Y4mReader>(file, dataset);
          },
          .prepare = prepare,
          .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
            return std::make_unique<Y4mWriter>(file, dataset);
          }};
}

}  // namespace sigloom::y4m
