#include <cmath>
#include <sigloom/files.hpp>
#include <sigloom/plugin.hpp>

#include "formats/plot/chart.hpp"

namespace sigloom::plot {
namespace {

constexpr Index most_series = 32;
constexpr Index most_buckets = 1300;  // two for each pixel

/// One series within a plane of doubles. Sample i is at `offset + i * stride`.
struct Source {
  std::string name;
  size_t plane = 0;
  Index offset = 0;
  Index stride = 1;
  Index length = 0;
  char axis = 'x';
};

void add_sources(const Dataset& dataset, size_t index, std::vector<Source>& sources) {
  const Plane& plane = dataset.planes[index];
  const Box& box = plane.box;
  const Index parts = is_complex(plane.type) ? 2 : 1;
  const int along = box.rank == 2 && box.shape[1] > box.shape[0] && box.axes[1] != 'c' ? 1 : 0;
  const Index lines = box.rank == 2 ? box.shape[1 - along] : 1;
  if (box.rank < 1 || box.rank > 2 || std::ssize(sources) + lines * parts > most_series) {
    fail("a plot holds up to ", most_series, " signals or columns, but the data has ",
         dataset.planes.size(), " plane(s) of ", box.describe(),
         "; `select` some, or write a picture as .png");
  }
  for (Index i = 0; i < lines * parts; ++i) {
    const std::string name = concat(plane.name, lines > 1 ? concat(" ", i / parts) : "",
                                    parts == 1 ? "" : (i % 2 == 0 ? " (real)" : " (imaginary)"));
    const Index line = i / parts * (along == 0 ? 1 : box.shape[1]);
    sources.push_back({name, index, line * parts + i % parts, parts * (along == 0 ? lines : 1),
                       box.shape[along], box.axes[along]});
  }
}

std::vector<Source> sources_of(const Dataset& dataset) {
  std::vector<Source> sources;
  for (size_t index = 0; index < dataset.planes.size(); ++index) {
    if (dataset.planes[index].type != Type::bytes) add_sources(dataset, index, sources);
  }
  if (sources.empty()) fail("the data holds no numbers to plot; write .csv");
  return sources;
}

/// A long signal is kept as the extremes of short stretches, which draw the same picture.
class Trace {
 public:
  explicit Trace(Index length) : stretch_(std::max<Index>(1, divide_up(length, most_buckets))) {}

  void add(double value) {
    const Point point{static_cast<double>(count_), value};
    rises_ = rises_ && std::isfinite(value) && (count_ == 0 || value > last_);
    last_ = value;
    if (count_++ % stretch_ == 0) extremes_.push_back({point, point});
    if (!std::isfinite(value)) return;
    auto& [low, high] = extremes_.back();
    if (!std::isfinite(low.y) || value < low.y) low = point;
    if (!std::isfinite(high.y) || value > high.y) high = point;
  }

  bool rises() const { return rises_; }
  /// For a trace that rises: its value at a sample's index.
  double at(double index) const {
    const auto& [low, high] = extremes_[static_cast<Index>(index) / stretch_];
    return high.x == low.x ? low.y : low.y + (high.y - low.y) * (index - low.x) / (high.x - low.x);
  }
  std::vector<Point> points() const {
    std::vector<Point> list;
    for (const auto& [low, high] : extremes_) {
      list.push_back(low.x < high.x ? low : high);
      if (low.x != high.x) list.push_back(low.x < high.x ? high : low);
    }
    return list;
  }

 private:
  Index stretch_;
  Index count_ = 0;
  double last_ = 0;
  bool rises_ = true;
  std::vector<std::array<Point, 2>> extremes_;
};

class PlotWriter final : public Writer {
 public:
  PlotWriter(const File& file, const Dataset& dataset)
      : output_(file.stage()), dataset_(dataset), sources_(sources_of(dataset)) {
    chart_.title = file.text("title", "");
    traces_.reserve(sources_.size());
    for (const Source& source : sources_) traces_.emplace_back(source.length);
  }

  void write(const Slab& slab) override {
    for (size_t i = 0; i < sources_.size(); ++i) {
      const Source& source = sources_[i];
      const AnyView plane = slab.plane(source.plane);
      const double* const samples = static_cast<const double*>(plane.data) + source.offset;
      for (Index k = 0; k < plane.region().size(source.axis); ++k)
        traces_[i].add(samples[k * source.stride]);
    }
    if (dataset_.planes[0].type != Type::bytes || dataset_.planes[0].box.count() > 40) return;
    for (const Bytes& cell :
         std::span(static_cast<const Bytes*>(slab.plane().data), slab.plane().region().count())) {
      chart_.categories.emplace_back(as_text(cell));
    }
  }

  void close() override {
    const bool has_x = dataset_.kind == "table" && dataset_.sliceable() &&
                       chart_.categories.empty() && sources_.size() > 1 && traces_[0].rises();
    const double step = has_x || !chart_.categories.empty() ? 1 : name_axis();
    if (has_x) chart_.x_label = sources_[0].name;
    for (size_t i = has_x ? 1 : 0; i < sources_.size(); ++i) {
      Series& series = chart_.series.emplace_back(Series{sources_[i].name, traces_[i].points()});
      for (Point& point : series.points) point.x = has_x ? traces_[0].at(point.x) : step * point.x;
    }
    const auto is_blank = [](const Series& series) {
      return std::ranges::none_of(series.points,
                                  [](const Point& point) { return std::isfinite(point.y); });
    };
    if (!std::ranges::all_of(chart_.series, is_blank)) std::erase_if(chart_.series, is_blank);
    output_.write(to_svg(chart_));
    output_.close();
  }

 private:
  /// Returns the distance between samples.
  double name_axis() {
    const char axis = sources_[0].axis;
    const Values& metadata = dataset_.metadata;
    if (const meta::Ratio rate = metadata.get(meta::time_rate, {}); rate.numerator > 0) {
      chart_.x_label = "time (s)";
      return rate.denominator / rate.numerator;
    }
    const std::string unit = metadata.get(meta::unit(axis), "");
    chart_.x_label =
        dataset_.kind == "table" ? "row" : concat(axis, unit.empty() ? "" : " (" + unit + ")");
    return metadata.get(meta::spacing(axis), 1);
  }

  files::OutputFile output_;
  Dataset dataset_;
  std::vector<Source> sources_;
  std::vector<Trace> traces_;
  Chart chart_;
};

void prepare(const File& file, Dataset& dataset) {
  for (const Source& source : sources_of(dataset)) {
    if (source.axis != dataset.planes[source.plane].box.axes[0])
      file.set_granule(dataset.slice_count());
  }
  for (Plane& plane : dataset.planes) {
    if (plane.type != Type::bytes)
      plane.type = is_complex(plane.type) ? Type::complex128 : Type::float64;
  }
}

Format format() {
  return {
      .name = "plot",
      .help =
          "Draws signals and tables as a line chart. A table's first column is the x axis if it "
          "rises, or names the rows if it is text.",
      .extensions = "svg",
      .kinds = "array table",
      .flags = SIGLOOM_FORMAT_PIPES,
      .write_options = {text("title", "Shown above the chart")},
      .prepare = prepare,
      .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
        return std::make_unique<PlotWriter>(file, dataset);
      }};
}

}  // namespace
}  // namespace sigloom::plot

SIGLOOM_PLUGIN("plot", SIGLOOM_VERSION, {}, {sigloom::plot::format()})
