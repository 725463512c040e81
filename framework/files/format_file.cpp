#include "files/format_file.hpp"

#include <algorithm>
#include <utility>

#include "samples/pieces.hpp"

namespace sigloom::framework {
namespace {

std::vector<sigloom_view> slab_views(const Dataset& dataset, Span span, SlabData data) {
  const Storage storage(dataset, true);
  std::vector<sigloom_view> views;
  views.reserve(data.size());
  for (size_t plane = 0; plane < data.size(); ++plane) {
    views.push_back(dense_view(data[plane], storage.box(plane, span), storage.types[plane]));
  }
  return views;
}

sigloom_slab slab_of(Call& call, Span span, const std::vector<sigloom_view>& views,
                     Workspace& workspace) {
  return {sizeof(sigloom_slab), &call,        &workspace,  span.begin,
          span.size(),          views.data(), views.size()};
}

sigloom_file file_of(Call& call, const std::string& path, const std::vector<sigloom_value>& options,
                     const sigloom_dataset* dataset) {
  const auto budget = static_cast<std::uint64_t>(call.context().settings().memory);
  return {
      sizeof(sigloom_file), &call, path.c_str(), {options.data(), options.size()}, dataset, budget};
}

}  // namespace

FileReader::FileReader(Call& step, const std::string& path, const sigloom_format& format,
                       const Values& options)
    : call_(step, path), format_(format) {
  const std::vector<sigloom_value> values = options.raw();
  const sigloom_file file = file_of(call_, path, values, nullptr);
  call_.require(format.open(&format, &host_table(), &file, &reader_));
  if (!call_.outputs.empty() && !dataset().planes.empty()) return;
  if (format_.destroy_reader != nullptr) format_.destroy_reader(reader_);
  throw call_.failure("the file holds no data");
}

FileReader::~FileReader() {
  if (format_.destroy_reader != nullptr) format_.destroy_reader(reader_);
}

Index FileReader::read(Span span, SlabData data, Workspace& workspace) {
  const std::vector<sigloom_view> views = slab_views(dataset(), span, data);
  const sigloom_slab slab = slab_of(call_, span, views, workspace);
  Index count = span.size();
  call_.require(format_.read(reader_, &host_table(), &slab, &count));
  if (count != span.size() && (dataset().slice_count() != open_length || count > span.size())) {
    throw call_.failure(concat("the file is truncated: it ends after ", span.begin + count,
                               " of its ", dataset().slice_count(), " slices"));
  }
  return count;
}

template <class Function>
void FileWriter::with_file(const Dataset& dataset, const Function& function) {
  const std::vector<sigloom_value> values = options_.raw();
  const RawDataset raw(dataset);
  const sigloom_file file = file_of(call_, path_, values, raw.get());
  call_.require(function(&file));
}

FileWriter::FileWriter(Call& step, std::string path, const sigloom_format& format, Values options,
                       const Dataset& dataset)
    : call_(step, path), path_(std::move(path)), format_(format), options_(std::move(options)) {
  call_.status = Status::wrong;
  call_.outputs = {dataset};
  if (format.prepare != nullptr) {
    with_file(dataset, [&](const sigloom_file* file) {
      return format.prepare(&format, &host_table(), file);
    });
  }
  const auto same = [](const Plane& first, const Plane& second) {
    return std::ranges::equal(std::span(first.box.shape, first.box.rank),
                              std::span(second.box.shape, second.box.rank)) &&
           (first.type == Type::bytes) == (second.type == Type::bytes);
  };
  if (!std::ranges::equal(dataset.planes, this->dataset().planes, same)) {
    throw call_.failure("the format plugin changed the shape of the data");
  }
  call_.status = Status::failed;
}

FileWriter::~FileWriter() {
  if (created_ && format_.destroy_writer != nullptr) format_.destroy_writer(writer_);
}

void FileWriter::create(Staging& staging) {
  call_.stage = [&staging](const std::string& path) { return staging.stage(path); };
  with_file(dataset(), [&](const sigloom_file* file) {
    return format_.create(&format_, &host_table(), file, &writer_);
  });
  created_ = true;
}

void FileWriter::write(Span span, SlabData data, Workspace& workspace) {
  const std::vector<sigloom_view> views = slab_views(dataset(), span, data);
  const sigloom_slab slab = slab_of(call_, span, views, workspace);
  call_.require(format_.write(writer_, &host_table(), &slab));
}

void FileWriter::close() {
  if (format_.close != nullptr) call_.require(format_.close(writer_, &host_table(), &call_));
}

}  // namespace sigloom::framework
