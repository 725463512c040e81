#include "sliding/clip_task.hpp"

#include <cmath>

#include "common/grid/labels.hpp"
#include "common/noise/estimate.hpp"
#include "common/noise/measure.hpp"
#include "sliding/clip/stream.hpp"

namespace sigloom::sliding {
namespace {

/// Components that one stream filters: a channel of a plane each, or one field of that.
struct Strand {
  struct Member {
    size_t plane = 0;
    Index channel = 0;
    size_t number = 0;  // among all of the data's components
  };
  std::vector<Member> members;
  Index field = 0;
  Index fields = 1;
  ClipRecipe recipe;  // in the data's units
};

bool is_filtered(const Dataset& data, size_t plane) { return data.color_channels(plane) > 0; }

/// The planes of a YCbCr clip move as one, and so do decorrelated channels.
std::vector<Strand> strands_of(const Plan& plan, const ClipRequest& request) {
  const Dataset& data = plan.input();
  const bool interlaced = data.metadata.is(meta::field_order, meta::FieldOrder::top) ||
                          data.metadata.is(meta::field_order, meta::FieldOrder::bottom);
  const Index fields =
      interlaced && std::ranges::all_of(data.planes,
                                        [](const Plane& plane) { return plane.box.size('y') > 1; })
          ? 2
          : 1;
  const ClipRecipe blank{
      ClipQuality::named(request.quality), {}, is_integer(data.planes[0].source_type) ? 1.0 : 0.0};
  std::vector<Strand> strands;
  for (Index field = 0; field < fields; ++field) {
    for (size_t index = 0, number = 0; index < data.planes.size(); ++index) {
      const Plane& plane = data.planes[index];
      for (Index c = 0; c < data.color_channels(index); ++c, ++number) {
        const bool joins = c > 0 ? request.decorrelated : number > 0 && noise::is_chroma(plane);
        if (!joins) strands.push_back({{}, field, fields, blank});
        ClipComponent component{divide_up(plane.box.size('y') - field, fields),
                                plane.box.size('x')};
        for (size_t i = 0; joins && i < 2; ++i)
          component.subsampling[i] =
              std::max<Index>(plane.metadata.integer(meta::subsampling("yx"[i]), 1), 1);
        component.strength = request.strengths[index][c];
        if (!request.models.empty()) component.noise = request.models[index][c];
        strands.back().members.push_back({index, c, number});
        strands.back().recipe.components.push_back(component);
      }
    }
  }
  return strands;
}

/// Whole numbers of up to 12 bits are held in 16-bit words, times this; any others as they are.
double word_scale(const Plan& plan) {
  const Plane& first = plan.input().planes[0];
  const bool alike = std::ranges::all_of(plan.input().planes, [&first](const Plane& plane) {
    return plane.type == first.type && plane.source_type == first.type &&
           plane.source_bits == first.source_bits;
  });
  const bool words = alike && (first.type == Type::uint8 || first.type == Type::uint16) &&
                     plan.real_type() == Type::float32;
  const double levels = first.source_range().second + 1;
  return words && levels <= 4096 ? 16384 / levels : 0;
}

Index held_memory(const Plan& plan, const ClipRequest& request) {
  const Index real = size_of(plan.real_type(plan.input().planes[0].type));
  Index bytes = 0;
  for (const Strand& strand : strands_of(plan, request))
    bytes += strand.recipe.memory(word_scale(plan) > 0 ? 2 : real, real);
  return bytes;
}

/// The noise of the shots, for the report.
class Tally {
 public:
  explicit Tally(size_t count) : variances_(count), frames_(count), strongest_(count) {}

  void add(const Strand& strand, const Shot& shot, double unit) {
    const std::scoped_lock lock(mutex_);
    for (size_t i = 0; i < strand.members.size(); ++i) {
      const size_t number = strand.members[i].number;
      noise::Model model = shot.noise[i];
      model.rescale(unit);
      variances_[number] += model.sigma * model.sigma * static_cast<double>(shot.owned.size());
      frames_[number] += static_cast<double>(shot.owned.size());
      if (model.sigma > strongest_[number].sigma) strongest_[number] = std::move(model);
    }
  }
  std::vector<double> sigmas() const {
    std::vector<double> sigmas(variances_.size());
    for (size_t i = 0; i < sigmas.size(); ++i)
      sigmas[i] = std::sqrt(variances_[i] / std::max(frames_[i], 1.0));
    return sigmas;
  }
  const std::vector<noise::Model>& strongest() const { return strongest_; }

 private:
  std::mutex mutex_;
  std::vector<double> variances_;
  std::vector<double> frames_;
  std::vector<noise::Model> strongest_;
};

struct ClipJob {
  std::vector<Strand> strands;
  bool decorrelated;
  double word_scale;
  std::vector<size_t> views;  // of each plane, among the task's inputs and outputs
  Account account;
  Tally tally;
};

/// The state that the task carries: a stream for each strand.
template <class Sample>
class ClipRunner {
 public:
  using Real = RealFor<Sample>;

  ClipRunner(ClipJob& job, const Tile& tile)
      : job_(job), scale_(job.word_scale > 0 ? job.word_scale : scale_for(tile)) {
    for (const Strand& strand : job.strands) {
      ClipRecipe recipe = strand.recipe;
      recipe.step *= scale_;
      for (ClipComponent& component : recipe.components) {
        if (component.noise) component.noise->rescale(scale_);
      }
      const auto listen = [this, &strand](const Shot& shot) {
        if (strand.field == 0) job_.tally.add(strand, shot, 1 / scale_);
      };
      streams_.push_back(
          std::make_unique<ClipStream<Sample>>(recipe, tile.box().begin('t'), listen, tile.host()));
    }
  }

  void run(const Tile& tile) {
    const Box given = tile.any_input().region();
    const Index last = tile.any_output().region().end('t');
    for (size_t i = 0; i < streams_.size(); ++i) {
      const Strand& strand = job_.strands[i];
      const ClipQuality& quality = strand.recipe.quality;
      const auto source = [&](Index frame, size_t component, const View<Sample>& picture) {
        take(tile, strand, frame, component, picture);
      };
      for (Index first = tile.box().begin('t'); first < last; first += quality.period) {
        if (given.size('t') > 0)
          streams_[i]->push(
              std::min(first + quality.period + quality.reach().second, given.end('t')), source);
        give(tile, strand, *streams_[i], {first, std::min(first + quality.period, last)});
      }
    }
  }

 private:
  /// A power of two, which changes no result, that keeps squares in range.
  static double scale_for(const Tile& tile) {
    double largest = 0;
    if (is_integer(tile.any_input().sample_type())) return 1;
    const auto scan = [&largest](Index length, const Real* row) {
      for (Index x = 0; x < length; ++x) largest = std::max<double>(largest, std::abs(row[x]));
    };
    for_each_row(scan, tile.input<Real>());
    return std::isnormal(largest) ? std::ldexp(1.0, std::clamp(10 - std::ilogb(largest), -120, 120))
                                  : 1;
  }

  template <class T>
  static View<T> field_of(const View<T>& all, const Strand& strand, Index frame) {
    View<T> rows = all.crop('t', frame, 1).arrange("cyx");
    rows.data += strand.field * rows.stride[1];
    rows.stride[1] *= strand.fields;
    return rows;
  }

  void take(const Tile& tile, const Strand& strand, Index frame, size_t component,
            const View<Sample>& picture) const {
    const Strand::Member& member = strand.members[component];
    const AnyView input = tile.any_input(job_.views[member.plane]);
    const auto from = [&]<class T>(const View<const T>& all) {
      const View<const T> rows = field_of(all, strand, frame);
      const Index width = picture.box.shape[1];
      const Index count = job_.decorrelated ? std::ssize(strand.members) : 0;
      const std::vector<double> mix = noise::dct_matrix(count);
      std::vector<Real> mixed(count > 0 ? width : 0);
      for (Index y = 0; y < picture.box.shape[0]; ++y) {
        Sample* const to = picture.row(y);
        const T* const own = rows.row(member.channel, y);
        const auto scale = static_cast<Sample>(scale_);
        for (Index x = 0; count == 0 && x < width; ++x) to[x] = static_cast<Sample>(scale * own[x]);
        for (Index c = 0; c < count; ++c) {
          const auto weight = static_cast<Real>(scale_ * mix[component * count + c]);
          const T* const row = rows.row(c, y);
          for (Index x = 0; x < width; ++x)
            mixed[x] = (c > 0 ? mixed[x] : 0) + weight * static_cast<Real>(row[x]);
        }
        if (count > 0) store_row(mixed.data(), width, to);
      }
    };
    if (input.sample_type() == Type::uint8) return from(input.as<const std::uint8_t>());
    if (input.sample_type() == Type::uint16) return from(input.as<const std::uint16_t>());
    from(input.as<const Real>());
  }

  void give(const Tile& tile, const Strand& strand, ClipStream<Sample>& stream,
            FrameSpan frames) const {
    const size_t count = strand.members.size();
    std::vector<View<Real>> targets;
    for (Index frame = frames.begin; frame < frames.end; ++frame) {
      for (const Strand::Member& member : strand.members)
        targets.push_back(field_of(tile.output<Real>(job_.views[member.plane]), strand, frame));
    }
    std::vector<Removal> removals(targets.size());
    const auto unit = static_cast<Real>(1 / scale_);
    stream.pull(frames.end, [&](Index frame, size_t component, Index y, const Real* clean,
                                const Sample* noisy) {
      const size_t at = (frame - frames.begin) * count + component;
      const Index width = targets[at].box.shape[2];
      Real* const to = targets[at].row(strand.members[component].channel, y);
      for (Index x = 0; x < width; ++x) to[x] = unit * clean[x];
      removals[at].add(noisy, clean, width, 1);
    });
    for (size_t at = 0; at < removals.size(); ++at)
      job_.account.add(strand.members[at % count].number, removals[at], 1 / scale_);
    if (!job_.decorrelated) return;
    tile.host().parallel_for(frames.size(), [&](Index i) {
      unmix(targets[i * count], strand.recipe.components[0].height, count);
    });
  }

  static void unmix(const View<Real>& rows, Index height, Index count) {
    const Index width = rows.box.shape[2];
    const std::vector<double> mix = noise::dct_matrix(count);
    const Array<Real> mixed(Box("cx", {count, width}));
    for (Index y = 0; y < height; ++y) {
      for (Index k = 0; k < count; ++k) std::copy_n(rows.row(k, y), width, mixed.row(k));
      for (Index i = 0; i < count * count; ++i) {
        Real* const to = rows.row(i % count, y);
        const Real* const from = mixed.row(i / count);
        const auto weight = static_cast<Real>(mix[i]);
        for (Index x = 0; x < width; ++x) to[x] = (i < count ? 0 : to[x]) + weight * from[x];
      }
    }
  }

  ClipJob& job_;
  double scale_;
  std::vector<std::unique_ptr<ClipStream<Sample>>> streams_;
};

template <class Sample>
void carry_streams(Task& task, ClipJob& job, std::optional<size_t> alpha) {
  task.run_carrying(
      Carry::halo,
      [&job](const Tile& tile) { return std::make_unique<ClipRunner<Sample>>(job, tile); },
      [alpha](const Tile& tile, ClipRunner<Sample>& runner) {
        runner.run(tile);
        if (!alpha) return;
        const AnyView output = tile.any_output();
        copy(tile.any_input(*alpha),
             output.crop(output.region().set('c', output.region().end('c') - 1, 1)));
      });
}

}  // namespace

bool is_clip(const Plan& plan) {
  const Dataset& data = plan.input();
  return data.sliceable() && is_filtered(data, 0) &&
         std::ranges::all_of(data.planes, [&data](const Plane& plane) {
           const bool sound =
               plane.type != Type::bytes && !is_complex(plane.type) && plane.box.count() > 0;
           const bool channels = plane.box.size('c') == 1 || data.planes.size() == 1;
           return sound && channels && inner_axes(plane.box) == "tyx" && plane.box.axes[0] == 't' &&
                  std::max(plane.box.size('y'), plane.box.size('x')) < 30000;
         });
}

Index clip_memory(const Plan& plan, const ClipRequest& request) {
  const ClipQuality quality = ClipQuality::named(request.quality);
  const auto [before, after] = quality.reach();
  Index bytes = held_memory(plan, request);
  for (const Plane& plane : plan.input().planes) {
    // The first tile's halo is both a slab and a copy, and the result both real and rounded.
    const Index read = (before + 2 * after + 4 * quality.period) * size_of(plane.type);
    bytes += Box(plane.box).erase('t').count() *
             (read + 2 * quality.period * size_of(plan.real_type(plane.type)));
  }
  return bytes;
}

void plan_clip(Plan& plan, const ClipRequest& request) {
  const Dataset& data = plan.input();
  const std::vector<std::string> names = component_names(data, request.decorrelated);
  const std::shared_ptr<ClipJob> job(new ClipJob{strands_of(plan, request),
                                                 request.decorrelated,
                                                 word_scale(plan),
                                                 {},
                                                 Account(data, names.size()),
                                                 Tally(names.size())});
  const ClipQuality& quality = job->strands[0].recipe.quality;
  const Type real = plan.real_type(data.planes[0].type);
  plan.host().reserve(held_memory(plan, request));
  grid::warn_of_filtered_labels(plan);
  plan.output() = data;
  Task& task = plan.task();
  for (size_t index = 0; index < data.planes.size(); ++index) {
    job->views.push_back(task.inputs().size());
    if (!is_filtered(data, index)) {
      plan.pass_through(index);
      continue;
    }
    const Type stored = data.planes[index].type;
    plan.output().planes[index].type = real;
    task.write(0, index)
        .read(0, index, stored == Type::uint8 || stored == Type::uint16 ? stored : real)
        .halo('t', quality.reach().first, quality.reach().second)
        .whole("yxc")
        .border(Border::none);
  }
  std::optional<size_t> alpha;
  if (data.color_channels(0) < data.planes[0].box.size('c')) {
    alpha = task.inputs().size();
    task.read(0, 0, real);
  }
  task.align('t', quality.period).prefer('t', quality.period);
  if (job->word_scale > 0) {
    carry_streams<std::int16_t>(task, *job, alpha);
  } else {
    with_precision(real, [&]<class Real>() { carry_streams<Real>(task, *job, alpha); });
  }
  // This keeps the job for as long as the task.
  plan.finish([job, names, measured = request.models.empty()](const Tile& tile) {
    if (measured) {
      tile.host().report("sigma", job->tally.sigmas());
      report_charts(tile.host(), names, job->tally.strongest());
    }
    job->account.report(tile.host(),
                        std::ranges::any_of(job->tally.strongest(), &noise::Model::sparse));
  });
}

}  // namespace sigloom::sliding
