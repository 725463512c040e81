#include "files/output.hpp"

#include <filesystem>
#include <sigloom/world.hpp>
#include <utility>

#include "base/threads.hpp"
#include "files/input.hpp"
#include "files/sequence.hpp"
#include "plugins/format_choice.hpp"

namespace sigloom::framework {
namespace {

namespace fs = std::filesystem;

/// Each plane in the type that the user should get.
Dataset in_written_types(Dataset dataset, const Values& parameters) {
  const Type chosen = type_named(parameters.text("type"));
  for (Plane& plane : dataset.planes) {
    if (plane.type == Type::bytes) continue;
    if (chosen != Type::none && is_complex(plane.type) && !is_complex(chosen)) {
      refuse("type", "the data is complex; put 'magnitude' or 'phase' before this step");
    }
    if (chosen != Type::none && chosen != plane.source_type) {
      plane.source_type = chosen;
      plane.source_bits = 0;
    }
    if (is_complex(plane.type) && !is_complex(plane.source_type)) plane.forget_units();
    if (plane.source_type != Type::none) plane.type = plane.source_type;
  }
  return dataset;
}

class StagedOutput : public Output {
 public:
  StagedOutput(Call& call, const sigloom_format& format)
      : call_(call),
        path_(call.step().parameters.text("path")),
        format_(format),
        options_(format_options(call.step(), format)) {}

  void begin(const FileSet& inputs) override {
    using enum Staging::Role;
    const Settings& settings = call_.context().settings();
    const Staging::Role role = settings.waits_for_outputs ? patient_owner : owner;
    staging_.emplace(path_, inputs, settings.part.index == 0 ? role : guest);
    try {
      require_space(staging_->stage(path_));
    } catch (const std::runtime_error& error) {
      throw Call(call_, path_).failure(error.what());
    }
  }
  std::vector<fs::path> staging_folders() const override { return staging_.value().folders(); }

 protected:
  Call& call() const { return call_; }
  std::unique_ptr<FileWriter> writer_for(const std::string& path, const Dataset& content) const {
    return std::make_unique<FileWriter>(call_, path, format_, options_, content);
  }
  Staging& staging() { return staging_.value(); }

 private:
  /// How well the data will compress is unknown, so only what is hopeless is refused.
  void require_space(const fs::path& staged) const {
    if (dataset.slice_count() == open_length || is_pipe(path_)) return;
    const Index bytes = Storage(dataset, true).bytes({0, dataset.slice_count()});
    if (bytes < Index{1} << 30 || call_.context().settings().part.index > 0) return;
    const fs::space_info disk = fs::space(staged.parent_path());
    if (disk.capacity == 0 || std::cmp_less(bytes / 200, disk.available)) return;
    fail("the data takes ", describe_bytes(bytes), ", but the disk has only ",
         describe_bytes(static_cast<Index>(disk.available)), " free");
  }

  Call& call_;
  std::string path_;
  const sigloom_format& format_;
  Values options_;
  std::optional<Staging> staging_;
};

class FileOutput final : public StagedOutput {
 public:
  FileOutput(Call& call, const sigloom_format& format, const std::string& path,
             const Dataset& given)
      : StagedOutput(call, format), writer_(writer_for(path, given)) {
    dataset = writer_->dataset();
    granule = writer_->call().granule;
    reserved = writer_->call().reserved;
    takes_open_length = (format.flags & SIGLOOM_FORMAT_OPEN_LENGTH) != 0;
    takes_parts = (format.flags & SIGLOOM_FORMAT_PARTS) != 0;
  }

  void write(Span span, SlabData data) override {
    Workspace workspace(call().context().buffers());
    created().write(span, data, workspace);
  }
  void close() override {
    created().close();
    writer_.reset();
  }

 private:
  FileWriter& created() {
    if (!std::exchange(created_, true)) writer_->create(staging());
    return *writer_;
  }

  std::unique_ptr<FileWriter> writer_;
  bool created_ = false;
};

/// One file for each slice along the outermost axis.
class SequenceOutput final : public StagedOutput {
 public:
  SequenceOutput(Call& call, const sigloom_format& format, NumberedName name, const Dataset& given)
      : StagedOutput(call, format),
        name_(std::move(name)),
        start_(call.step().parameters.integer("start")),
        frame_(given) {
    const char axis = given.planes[0].box.axes[0];
    for (Plane& plane : frame_.planes) plane.box.erase(axis);
    if (is_space_axis(axis) && frame_.metadata.has(meta::spacing(axis)))
      anchor_grid(frame_.metadata);
    frame_.metadata.erase(meta::spacing(axis)).erase(meta::unit(axis));
    if (axis == 't') frame_.metadata.erase(meta::all_time).erase(meta::origin('t'));
    const std::unique_ptr<FileWriter> first = writer_for(name_.at(start_), frame_);
    dataset = given;
    for (size_t i = 0; i < given.planes.size(); ++i) {
      dataset.planes[i].type = first->dataset().planes[i].type;
    }
    reserved = first->call().reserved.for_each_of(call.context().settings().threads);
    takes_open_length = takes_parts = true;
  }

  void write(Span span, SlabData data) override {
    parallel_for(span.size(), [&](Index i) {
      call().context().poll();
      std::vector<void*> planes;
      for (size_t k = 0; k < data.size(); ++k) {
        const Index size = frame_.planes[k].box.count() * size_of(dataset.planes[k].type);
        planes.push_back(static_cast<char*>(data[k]) + i * size);
      }
      Dataset frame = frame_;
      const auto position = static_cast<double>(span.begin + i);
      move_grid(frame.metadata, GridMap().along(dataset.planes[0].box.axes[0], 1, position));
      const auto writer = writer_for(name_.at(start_ + span.begin + i), frame);
      Workspace workspace(call().context().buffers());
      writer->create(staging());
      writer->write({0, frame_.slice_count()}, planes, workspace);
      writer->close();
    });
    end_ = span.end;
  }

  void close() override {
    const std::string next = name_.at(start_ + end_);
    const bool last = end_ == actual(dataset.slice_count(), call().context().pipe_length());
    if (last && fs::exists(next)) {
      call().warn(concat(quote(next), " is older than this sequence, and would be read with it"));
    }
  }

 private:
  NumberedName name_;
  Index start_;
  Index end_ = 0;
  Dataset frame_;
};

class ArrayOutput final : public Output {
 public:
  explicit ArrayOutput(const Dataset& given) { dataset = given; }

  void begin(const FileSet& /*inputs*/) override {
    piece_ = std::make_shared<MemoryPiece>(std::make_shared<Storage>(dataset, true),
                                           Span{0, dataset.slice_count()});
    piece_->adopt(unpooled_buffer(piece_->storage().bytes(piece_->span())));
  }
  void write(Span span, SlabData data) override {
    for (size_t plane = 0; plane < data.size(); ++plane) {
      const Box box = piece_->storage().box(plane, span);
      const AnyView target = piece_->planes()[plane].crop(box);
      convert_in_parallel(dense_view(data[plane], box, target.sample_type()), target);
      piece_->own_texts(target);
    }
  }
  std::optional<HeldArray> array() const override {
    return HeldArray{dataset, piece_->planes(), piece_};
  }

 private:
  std::shared_ptr<MemoryPiece> piece_;
};

/// Replacing a folder removes all in it, so it must be what this format writes.
void require_replaceable(const std::string& path, const sigloom_format& format) {
  std::error_code ignored;
  if (!fs::is_directory(path, ignored)) return;
  const bool ours = format.sniff != nullptr &&
                    format.sniff(&format, path.c_str(), {"", 0}) == SIGLOOM_SNIFF_CERTAIN;
  if (!ours && !(fs::is_empty(path, ignored) && (format.flags & SIGLOOM_FORMAT_PARTS) != 0)) {
    refuse("path", quote(path), " is a folder of other files; write to another name");
  }
}

std::unique_ptr<Output> choose_output(Call& call, const Dataset& wanted, Registry& registry) {
  const Values& parameters = call.step().parameters;
  std::string path = parameters.text("path");
  if (path.starts_with(array_prefix)) return std::make_unique<ArrayOutput>(wanted);
  const sigloom_format& format = choose_writer(call.step(), wanted.kind, registry);
  const std::optional<NumberedName> name = NumberedName::parse(path);
  if (name && path != call.context().settings().literal_output) {
    const Box& box = wanted.planes[0].box;
    if (wanted.sliceable() &&
        (inner_axes(box).size() > 2 || (box.rank > 1 && box.axes[0] == 't'))) {
      return std::make_unique<SequenceOutput>(call, format, *name, wanted);
    }
    path = name->at(parameters.integer("start"));
  }
  require_replaceable(path, format);
  return std::make_unique<FileOutput>(call, format, path, wanted);
}

/// An op may mark a plane whose mean lies between the first whole numbers. It is written as
/// floating point if the format can hold that. Null if the data is to be written as usual.
std::unique_ptr<Output> output_with_fractions(Call& call, Dataset dataset, Registry& registry) {
  const auto marked = [](const Plane& plane) {
    return plane.metadata.get(meta::fractions, false) && is_integer(plane.source_type) &&
           !is_integer(plane.type);
  };
  if (type_named(call.step().parameters.text("type")) != Type::none ||
      std::ranges::none_of(dataset.planes, marked))
    return nullptr;
  try {
    std::unique_ptr<Output> output = choose_output(call, dataset.forget_units(), registry);
    output->rounding.limits.resize(dataset.planes.size());
    if (!is_integer(output->dataset.planes[0].type)) {
      call.report("type", name_of(output->dataset.planes[0].type));
      call.report("note",
                  "wrote floating point, since rounding so few counts would lose their mean");
      return output;
    }
  } catch (const Failure& failure) {
    if (failure.status() == Status::interrupted) throw;
  }
  call.warn(
      "rounding so few counts loses their mean; write a format that holds float32, such as .tif");
  return nullptr;
}

}  // namespace

std::unique_ptr<Output> prepare_output(Call& call, const Dataset& given, Registry& registry) {
  try {
    const Values& parameters = call.step().parameters;
    const bool exact =
        call.context().settings().exact_arrays && parameters.text("path").starts_with(array_prefix);
    Dataset wanted = given;
    if (parameters.flag("strip")) wanted.metadata.erase(meta::all_photo);
    if (!exact) {
      if (auto output = output_with_fractions(call, wanted, registry)) return output;
      wanted = in_written_types(wanted, parameters);
    }
    std::unique_ptr<Output> output = choose_output(call, wanted, registry);
    for (size_t i = 0; i < wanted.planes.size(); ++i) {
      std::optional<Limits>& limits = output->rounding.limits.emplace_back();
      const Plane& plane = wanted.planes[i];
      if (!is_integer(plane.type) || given.planes[i].type == plane.type) continue;
      limits = {plane.source_range().first, plane.source_range().second};
    }
    return output;
  } catch (const Error& error) {
    throw call.failure(error.what(), error.parameter());
  }
}

}  // namespace sigloom::framework
