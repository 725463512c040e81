#include "report/preview.hpp"

#include <algorithm>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <cmath>
#include <cstdlib>
#include <filesystem>

#include "base/encoding.hpp"
#include "plugins/format_choice.hpp"
#include "report/text.hpp"
#include "samples/convert.hpp"

namespace sigloom::framework {
namespace {

using Words = std::vector<std::string>;

constexpr Index close_up_side = 352;

std::vector<float> samples_of(const AnyView& view) {
  std::vector<float> samples(view.region().count());
  convert(view, dense_view(samples.data(), view.box, Type::float32));
  return samples;
}

/// 8-bit pixels are shown as they are; all else is stretched, without its rare extremes.
Levels levels_of(const Plane& plane, const Dataset& dataset, std::vector<float> samples) {
  const bool is_video = dataset.planes[0].name == "Y" ||
                        dataset.metadata.is(meta::color_model, meta::ColorModel::rgb);
  if (plane.source_type == Type::uint8 || (is_video && plane.source_type == Type::uint16)) {
    return {0, plane.source_range().second, plane.source_type};
  }
  std::erase_if(samples, [](float value) { return !std::isfinite(value); });
  if (samples.empty()) return {};
  const auto at = [&](size_t rank) {
    std::ranges::nth_element(samples, samples.begin() + static_cast<Index>(rank));
    return samples[rank];
  };
  const size_t rare = samples.size() / 1000;
  Levels levels{at(rare), at(samples.size() - 1 - rare), plane.source_type};
  if (levels.black == levels.white) levels = {at(0), at(samples.size() - 1), plane.source_type};
  return levels;
}

/// Adds the steps that leave at most `count` pictures of one plane, and returns their places.
Words choose_pictures(const Dataset& dataset, Index count, Index side, Words& words) {
  const Box& box = dataset.planes[0].box;
  const std::string axes = inner_axes(box);
  const bool recolors =
      dataset.find("Cr") == 2 || dataset.metadata.is(meta::color_model, meta::ColorModel::cmyk);
  if (dataset.planes.size() > 1 && !recolors)
    words.insert(words.end(), {"select", "plane=" + to_yaml(Node::scalar(dataset.planes[0].name))});
  const auto pick = [&words](char axis, const std::string& which) {
    words.insert(words.end(), {"select", concat("axis=", axis), which});
  };
  Words places{""};
  if (axes.size() > 2) {
    const Index length = box.size(axes[0]);
    Words indices;
    places.clear();
    count = std::min(count, length);
    for (Index i = 0; i < count; ++i) {
      indices.push_back(concat(length * (2 * i + 1) / (2 * count)));
      places.push_back(concat(axes[0], " = ", indices.back()));
    }
    pick(axes[0], "index=[" + join(indices, ",") + "]");
  }
  for (size_t i = 1; i + 2 < axes.size(); ++i)
    pick(axes[i], concat("index=", box.size(axes[i]) / 2));
  if (recolors) words.insert(words.end(), {"color", "to=rgb"});
  if (box.has('c') && !recolors)
    pick('c', dataset.color_channels(0) >= 3 ? "index=0:3" : "index=0");
  if (is_complex(dataset.planes[0].type)) words.emplace_back("magnitude");
  // Skipping samples, unlike averaging them, leaves the noise as strong as it is.
  const Index every =
      divide_up(std::max(box.size(axes.back()), box.size(axes[axes.size() - 2])), side);
  for (const char axis : inner_axes(box, every > 1 ? 2 : 0)) pick(axis, concat("every=", every));
  return places;
}

bool is_picture(const Dataset& dataset) {
  const Plane& plane = dataset.planes[0];
  const std::string axes = inner_axes(plane.box);
  if (dataset.kind == "table" || plane.type == Type::bytes || axes.size() < 2) return false;
  const auto [shorter, longer] = std::minmax({plane.box.size(axes[0]), plane.box.size(axes[1])});
  return plane.box.rank > 2 || shorter > 8 || longer < 8 * shorter;
}

}  // namespace

Node reading(const std::string& path) {
  Node step;
  step.set("op", Node::scalar("read"));
  step.set("path", Node::scalar(path));
  return step;
}

Previewer::Previewer(Registry& registry, Settings settings)
    : registry_(registry),
      settings_(std::move(settings)),
      folder_(std::filesystem::temp_directory_path() / "sigloom-report-XXXXXX") {
  settings_.exact_arrays = true;
  settings_.oracle = settings_.trace = false;
  settings_.tile = 0;
  if (::mkdtemp(folder_.data()) == nullptr)
    throw Failure(Status::failed, "cannot make " + quote(folder_));
}

Previewer::~Previewer() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

Report Previewer::run_words(const Node& source, const Words& words, const HeldArray* given) const {
  Description pipeline = pipeline_from_words("source", "none", words);
  pipeline.steps[0] = source;
  Settings settings = settings_;
  if (given != nullptr) settings.arrays["given"] = *given;
  const Graph graph = check(pipeline, registry_);
  return words.empty() ? describe(graph, registry_, settings) : run(graph, registry_, settings);
}

std::string Previewer::file_url(const char* name, const char* media) const {
  namespace iterators = boost::archive::iterators;
  using Base64 = iterators::base64_from_binary<iterators::transform_width<const char*, 6, 8>>;
  const std::string bytes = read_file(folder_ + name, size_t{1} << 28);
  const std::string coded(Base64(bytes.data()), Base64(bytes.data() + bytes.size()));
  return concat("data:", media, ";base64,", coded, std::string((3 - bytes.size() % 3) % 3, '='));
}

Previewer::Pixels Previewer::pixels_of(const Node& source, const Dataset& dataset, Index count,
                                       Index side, Words words) const {
  const Words places = choose_pictures(dataset, count, side, words);
  words.insert(words.end(), {"write", "path=array:shown"});
  const HeldArray shown = run_words(source, words).arrays.at("shown");
  return {shown.dataset.planes[0], samples_of(shown.planes[0]), places};
}

void Previewer::add_pictures(Preview& preview, const Node& source, const Dataset& dataset,
                             Index count, Index side, const std::optional<Levels>& like) const {
  Pixels pixels = pixels_of(source, dataset, count, side);
  preview.levels = levels_of(pixels.plane, dataset, pixels.samples);
  const double span = preview.levels.white - preview.levels.black;
  const auto near = [span](double first, double second) {
    return std::abs(first - second) < span / 2;
  };
  if (like && pixels.plane.source_type == like->source_type &&
      near(like->black, preview.levels.black) && near(like->white, preview.levels.white)) {
    preview.levels = *like;
  }
  draw(preview, std::move(pixels));
}

void Previewer::draw(Preview& preview, Pixels pixels) const {
  auto& [plane, samples, places] = pixels;
  const std::string axes = inner_axes(plane.box, 2);
  const auto [black, white, type] = preview.levels;
  for (float& value : samples)
    value = static_cast<float>(white > black ? 255 * (value - black) / (white - black) : 128);

  const View<const float> all(samples.data(), plane.box);
  preview.size =
      Box("yxc", {plane.box.size(axes[0]), plane.box.size(axes[1]), plane.box.size('c')});
  const auto add = [&](View<const float> picture) {
    picture.box = preview.size;
    const HeldArray given{Dataset(preview.size, Type::float32), {picture}, nullptr};
    run_words(reading("array:given"), {"write", "type=uint8", "path=" + folder_ + "/picture.png"},
              &given);
    preview.pictures.push_back(file_url("/picture.png", "image/png"));
  };
  for_each_slice(axes + "c", add, all);
  preview.places = places;
}

std::vector<Preview> Previewer::close_up(const Node& before, const Node& after) const {
  std::vector<Pixels> pixels;
  std::vector<Preview> previews(3);
  try {
    for (const Node* source : {&before, &after}) {
      const Node* path = source->find("path");
      if (path != nullptr && is_pipe(path->text)) return {};
      const Dataset dataset = run_words(*source, {}).steps[0].outputs.at(0).second;
      if (!is_picture(dataset)) return {};
      const Box& box = dataset.planes[0].box;
      Words origin;
      Words size;
      for (const char axis : inner_axes(box, 2)) {
        // Whole samples of any subsampled plane.
        const Index length = std::min(box.size(axis), close_up_side);
        origin.push_back(concat((box.size(axis) - length) / 8 * 4));
        size.push_back(concat(length));
      }
      pixels.push_back(pixels_of(
          *source, dataset, 1, Index{1} << 40,
          {"crop", "origin=[" + join(origin, ",") + "]", "size=[" + join(size, ",") + "]"}));
      if (source == &before)
        previews[0].levels = previews[1].levels =
            levels_of(pixels[0].plane, dataset, pixels[0].samples);
    }
  } catch (...) {
    if (current_failure().status() == Status::interrupted) throw;
    return {};
  }
  if (pixels[0].samples.size() != pixels[1].samples.size()) return {};
  Pixels removed = pixels[0];
  double squares = 0;
  for (size_t i = 0; i < removed.samples.size(); ++i)
    squares += std::pow(removed.samples[i] -= pixels[1].samples[i], 2);
  const double reach = 4 * std::sqrt(squares / static_cast<double>(removed.samples.size()));
  previews[2].levels = {-reach, reach, Type::none};
  pixels.push_back(std::move(removed));
  for (size_t i = 0; i < previews.size(); ++i) draw(previews[i], std::move(pixels[i]));
  return previews;
}

Preview Previewer::chart(const Values& columns) const {
  HeldArray table;
  table.dataset.kind = "table";
  for (const auto& [name, value] : columns.entries()) {
    const Box box("x", {std::ssize(value.numbers)});
    if (value.numbers.size() != columns.entries()[0].second.numbers.size()) return {};
    table.dataset.add(name, box, Type::float64);
    table.planes.emplace_back(View<const double>(value.numbers.data(), box));
  }
  Preview preview;
  try {
    run_words(reading("array:given"), {"write", "path=" + folder_ + "/plot.svg"}, &table);
    preview.plot = file_url("/plot.svg", "image/svg+xml");
  } catch (...) {
    if (current_failure().status() == Status::interrupted) throw;
    preview.note = "This chart cannot be drawn.";
  }
  return preview;
}

void Previewer::add_rows(Preview& preview, const Node& source) const {
  const HeldArray table = run_words(source, {"write", "path=array:shown"}).arrays.at("shown");
  preview.rows.resize(1 + table.dataset.slice_count());
  for (size_t column = 0; column < table.planes.size(); ++column) {
    const AnyView& view = table.planes[column];
    preview.rows[0].push_back(table.dataset.planes[column].name);
    for (Index row = 0; row < table.dataset.slice_count(); ++row) {
      const AnyView cell = view.crop(view.region().set(view.box.axes[0], row, 1));
      double number = 0;
      if (cell.sample_type() != Type::bytes) convert(cell, dense_view(&number, {}, Type::float64));
      preview.rows[1 + row].push_back(cell.sample_type() == Type::bytes
                                          ? std::string(as_text(*cell.as<Bytes>().data))
                                          : describe_value(number));
    }
  }
}

Preview Previewer::of(const Node& source, Index count, Index side,
                      const std::optional<Levels>& like) const {
  Preview preview;
  const Node* path = source.find("path");
  if (path != nullptr && is_pipe(path->text)) {
    preview.note = "A pipe cannot be read again.";
    return preview;
  }
  try {
    if (path != nullptr && !matching_extension(path->text, "svg").empty()) {
      std::filesystem::copy_file(path->text, folder_ + "/plot.svg",
                                 std::filesystem::copy_options::overwrite_existing);
    } else {
      const Dataset dataset = run_words(source, {}).steps[0].outputs.at(0).second;
      preview.shape = describe_shape(dataset);
      if (is_picture(dataset)) {
        add_pictures(preview, source, dataset, count, side, like);
        return preview;
      }
      if (dataset.kind == "table" && dataset.sliceable() && dataset.slice_count() <= 40)
        add_rows(preview, source);
      if (dataset.slice_count() == 1 && !preview.rows.empty()) return preview;
      run_words(source, {"write", "path=" + folder_ + "/plot.svg"});
    }
    preview.plot = file_url("/plot.svg", "image/svg+xml");
  } catch (...) {
    const Failure failure = current_failure();
    if (failure.status() == Status::interrupted) throw;
    preview.pictures.clear();
    if (preview.rows.empty()) preview.note = "There is no picture of this kind of data.";
  }
  return preview;
}

}  // namespace sigloom::framework
