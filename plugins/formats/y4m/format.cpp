#include "formats/y4m/format.hpp"

#include <sigloom/files.hpp>

#include "common/files/arrays.hpp"
#include "formats/y4m/header.hpp"

namespace sigloom::y4m {
namespace {

constexpr std::string_view marker = "FRAME\n";
constexpr Index longest_line = 1024;

class Y4mReader final : public Reader {
 public:
  Y4mReader(const File& file, Dataset& dataset)
      : host_(file.host()), conceal_(file.flag("conceal")), input_(file.path()) {
    if (conceal_) host_.report("concealed", 0);
    const std::string line = next_line("");
    Header header = parse_header(line);
    clip_ = header.clip;
    frame_size_ = clip_.frame_bytes();
    start_ = std::ssize(line) + 1;
    clip_.frames = input_.is_pipe() ? open_length : count_frames();
    dataset.metadata = std::move(header.metadata);
    files::settle_matrix(clip_, dataset.metadata);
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
  /// Returns only if the clip may end before the frame that is cut off.
  void end_within(Index frame) const {
    const std::string cause = concat("the clip is truncated: it ends within frame ", frame);
    if (frame == 0) fail(cause);
    if (!conceal_) fail(cause, "; `read conceal=true` takes the frames before it");
    host_.warn(cause + ", which is left out");
    host_.report("concealed", 1);
  }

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
      const Index frame = std::ssize(offsets_);
      const Index end =
          offset + (size - offset < stride ? stride : marker_size(offset, frame) + frame_size_);
      if (end > size) {
        end_within(frame);
        break;
      }
      offsets_.push_back(std::exchange(offset, end));
    }
    return std::ssize(offsets_);
  }

  Index read_pipe(const Slab& slab) const {
    for (Index i = 0; i < slab.count(); ++i) {
      std::string line(marker.size(), '\0');
      const Index got = input_.read(line.data(), std::ssize(line));
      if (got == 0 && slab.first() + i == 0) fail("the clip has no frames");
      if (got == 0) return i;
      if (got < std::ssize(line)) {
        end_within(slab.first() + i);
        return i;
      }
      if (line != marker && !next_line(line).starts_with("FRAME")) {
        fail("the stream is damaged: frame ", slab.first() + i, " has no FRAME line");
      }
      for (int k = 0; k < clip_.components(); ++k) {
        const AnyView view = files::component_of(slab, i, k);
        if (input_.read(view.data, view.byte_count()) < view.byte_count()) {
          end_within(slab.first() + i);
          return i;
        }
      }
    }
    return slab.count();
  }

  Host host_;
  bool conceal_;
  files::InputFile input_;
  files::Clip clip_;
  Index start_ = 0;
  Index frame_size_ = 0;
  std::vector<Index> offsets_;
};

std::vector<Index> repeats_of(const File& file, const Values& metadata, const files::Clip& clip) {
  return files::fixed_rate_repeats(files::frame_times(file, metadata, clip.frames),
                                   files::frame_rate(file, metadata), "Y4M", file.host());
}

class Y4mWriter final : public Writer {
 public:
  Y4mWriter(const File& file, const Dataset& dataset)
      : output_(file.stage()),
        clip_(files::clip_of(dataset, "Y4M")),
        repeats_(repeats_of(file, dataset.metadata, clip_)) {
    output_.write(spell_header(clip_, dataset.metadata, files::frame_rate(file, dataset.metadata)));
  }

  void write(const Slab& slab) override {
    const bool interleaved = std::cmp_less(slab.plane_count(), clip_.components());
    const Box box = clip_.component_box(0);
    char* const spare = interleaved ? slab.scratch<char>(2 * box.count()) : nullptr;
    for (Index i = 0; i < files::frames_in(slab); ++i, ++given_) {
      for (Index left = repeats_.empty() ? 1 : repeats_[given_]; left > 0; --left)
        write_frame(slab, i, spare);
    }
  }

  void close() override { output_.close(); }

 private:
  /// Interleaved channels are taken apart in `spare`.
  void write_frame(const Slab& slab, Index frame, char* spare) {
    slab.host().poll();
    output_.write(marker);
    for (int k = 0; k < clip_.components(); ++k) {
      const AnyView view = files::component_of(slab, frame, k);
      if (spare != nullptr)
        files::copy_samples(view, files::dense_view(spare, view.box, clip_.type()));
      output_.write(spare != nullptr ? spare : view.data, view.byte_count());
    }
  }

  files::OutputFile output_;
  files::Clip clip_;
  std::vector<Index> repeats_;
  Index given_ = 0;
};

void prepare(const File& file, Dataset& dataset) {
  const Values& metadata = dataset.metadata;
  const files::Clip clip = files::prepare_clip(file, dataset, "Y4M");
  spell_header(clip, metadata, {1, 1});
  repeats_of(file, metadata, clip);
  if (metadata.is_text("local.video.dynamic_hdr"))
    file.host().warn(
        concat("the source's ", metadata.text("local.video.dynamic_hdr"), " data is left out"));
  std::vector<std::string> lost;
  for (const auto& [key, name] :
       {std::pair<std::string_view, const char*>("local.video.source", "sound or other streams"),
        {"local.video.captions", "closed captions"},
        {"local.video.label.title", "title"},
        {"local.video.timecode", "timecode"},
        {"local.video.stereo", "3-D layout"},
        {"local.video.sphere", "360-degree projection"},
        {meta::display_matrix, "rotation"}}) {
    if (metadata.has(key)) lost.emplace_back(name);
  }
  if (files::needs_color_tags(clip, metadata)) lost.emplace_back("color matrix or HDR color tags");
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
          .read_options = {files::conceal_option()},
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
