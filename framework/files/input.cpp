#include "files/input.hpp"

#include <algorithm>
#include <utility>

#include "base/threads.hpp"
#include "files/overrides.hpp"
#include "files/sequence.hpp"
#include "plugins/format_choice.hpp"

namespace sigloom::framework {
namespace {

std::string describe_planes(const Dataset& dataset) {
  std::vector<std::string> parts;
  parts.reserve(dataset.planes.size());
  for (const Plane& plane : dataset.planes) {
    parts.push_back(concat(plane.box.describe(), " ", name_of(plane.type)));
  }
  return join(parts, " + ");
}

class FileInput final : public Input {
 public:
  FileInput(Call& call, std::unique_ptr<FileReader> reader)
      : call_(call), reader_(std::move(reader)) {}

  void read(Span span, MemoryPiece& piece) override {
    Workspace workspace(call_.context().buffers());
    reader_->read(span, slab_data(piece, span.begin), workspace);
    for (size_t plane = 0; plane < piece.planes().size(); ++plane) {
      piece.own_texts(piece.planes()[plane].crop(piece.storage().box(plane, span)));
    }
  }

 private:
  Call& call_;
  std::unique_ptr<FileReader> reader_;
};

/// One file for each slice along `t`.
class SequenceInput final : public Input {
 public:
  SequenceInput(Call& call, Registry& registry, const std::string& pattern)
      : call_(call), registry_(registry) {
    Sequence sequence = list_sequence(pattern);
    if (!sequence.gaps.empty()) call.warn(sequence.gaps);
    files = std::move(sequence.files);
    const std::unique_ptr<FileReader> first = open(files[0]);
    format = choose_reader(call.step(), files[0], registry).name;
    dataset = frame_ = first->dataset();
    reserved = first->call().reserved.for_each_of(call.context().settings().threads);
    for (Plane& plane : dataset.planes) {
      if (plane.box.has('t') || plane.type == Type::bytes || dataset.kind != "array") {
        fail(quote(files[0]), " is no frame, slice or volume, so it cannot be part of a sequence; ",
             "process such files with 'sigloom batch'");
      }
      plane.box.insert(0, 't', std::ssize(files));
    }
  }

  void read(Span span, MemoryPiece& piece) override {
    parallel_for(span.size(), [&](Index i) {
      call_.context().poll();
      const std::unique_ptr<FileReader> reader = open(files[span.begin + i]);
      if (describe_planes(reader->dataset()) != describe_planes(frame_)) {
        throw reader->call().failure(concat("it is ", describe_planes(reader->dataset()), ", but ",
                                            quote(files[0]), " is ", describe_planes(frame_)));
      }
      Workspace workspace(call_.context().buffers());
      reader->read({0, frame_.slice_count()}, slab_data(piece, span.begin + i), workspace);
    });
  }

 private:
  std::unique_ptr<FileReader> open(const std::string& path) const {
    const sigloom_format& chosen = choose_reader(call_.step(), path, registry_);
    return std::make_unique<FileReader>(call_, path, chosen, format_options(call_.step(), chosen));
  }

  Call& call_;
  Registry& registry_;
  Dataset frame_;
};

class ArrayInput final : public Input {
 public:
  explicit ArrayInput(const HeldArray& array) : array_(array) {
    dataset = array.dataset;
    format = "array";
  }

  void read(Span span, MemoryPiece& piece) override {
    for (size_t plane = 0; plane < array_.planes.size(); ++plane) {
      const AnyView target = piece.planes()[plane].crop(piece.storage().box(plane, span));
      convert(array_.planes[plane].crop(target.box), target);
    }
  }
  /// Once the axes have their final names.
  void hold() {
    for (size_t i = 0; i < array_.planes.size(); ++i) array_.planes[i].box = dataset.planes[i].box;
    held = std::make_shared<BorrowedPiece>(array_);
  }

 private:
  HeldArray array_;
};

/// Ops index every column of a table by the rows of the first.
void require_equal_columns(const Dataset& dataset) {
  if (dataset.kind != "table") return;
  for (const Plane& column : dataset.planes) {
    const Plane& first = dataset.planes[0];
    if (column.box == first.box) continue;
    fail("the columns of the table differ in length: ", quote(first.name), " is ",
         first.box.describe(), ", but ", quote(column.name), " is ", column.box.describe());
  }
}

/// NumPy names no axes, so a colour picture reads as a volume that is three samples wide.
void warn_of_unnamed_colors(Call& call, const Input& input) {
  if (input.format != "npy" || call.step().parameters.has("axes")) return;
  const Box& box = input.dataset.planes[0].box;
  if (box.names() != "zyx" && box.names() != "tzyx") return;
  constexpr Index smallest_picture = 16;
  if (box.size('x') != 3 && box.size('x') != 4) return;
  if (std::min(box.size('z'), box.size('y')) < smallest_picture) return;
  call.warn(concat("the array is taken as ", box.describe(), "; if its last axis holds colours, ",
                   "give `read axes=", box.has('t') ? "tyxc" : "yxc", "`"));
}

std::unique_ptr<Input> open_array(const Call& call, const std::string& name) {
  const auto& arrays = call.context().settings().arrays;
  if (!arrays.contains(name)) refuse("path", "the calling program gave no array ", quote(name));
  auto input = std::make_unique<ArrayInput>(arrays.at(name));
  require_equal_columns(input->dataset);
  apply_overrides(input->dataset, call.step().parameters);
  input->hold();
  return input;
}

std::unique_ptr<Input> open_file(Call& call, Registry& registry, const std::string& path) {
  const sigloom_format& format = choose_reader(call.step(), path, registry);
  auto reader =
      std::make_unique<FileReader>(call, path, format, format_options(call.step(), format));
  const FileReader& opened = *reader;
  std::unique_ptr<Input> input = opened.dataset().slice_count() == open_length
                                     ? open_pipe(call, std::move(reader))
                                     : std::make_unique<FileInput>(call, std::move(reader));
  input->dataset = opened.dataset();
  input->format = format.name;
  input->reserved = opened.call().reserved;
  input->files = opened.call().other_files;
  if (!is_pipe(path)) input->files.push_back(path);
  return input;
}

}  // namespace

std::unique_ptr<Input> open_input(Call& call, Registry& registry) {
  const std::string& path = call.step().parameters.text("path");
  call.status = Status::failed;
  try {
    if (path.starts_with(array_prefix)) return open_array(call, path.substr(array_prefix.size()));
    std::unique_ptr<Input> input = is_sequence(path)
                                       ? std::make_unique<SequenceInput>(call, registry, path)
                                       : open_file(call, registry, path);
    require_equal_columns(input->dataset);
    warn_of_unnamed_colors(call, *input);
    apply_overrides(input->dataset, call.step().parameters);
    return input;
  } catch (const Error& error) {
    throw call.failure(error.what(), error.parameter());
  }
}

std::vector<void*> slab_data(const MemoryPiece& piece, Index slice) {
  std::vector<void*> data;
  for (const AnyView& plane : piece.planes()) {
    const bool cut = piece.storage().sliceable;
    data.push_back(cut ? plane.crop(plane.region().set(plane.box.axes[0], slice, 1)).data
                       : plane.data);
  }
  return data;
}

}  // namespace sigloom::framework
