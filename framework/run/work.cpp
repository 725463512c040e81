#include "run/work.hpp"

#include <algorithm>
#include <cmath>

#include "base/threads.hpp"
#include "samples/gather.hpp"

namespace sigloom::framework {
namespace {

std::vector<sigloom_view> gather_inputs(const Step& step, size_t task, const Box& box,
                                        const std::vector<Pieces>& pieces, Workspace& workspace,
                                        bool resumes = false) {
  const std::vector<sigloom_task_input>& inputs = step.outline.tasks()[task].inputs;
  std::vector<sigloom_view> views;
  views.reserve(inputs.size());
  const Position position = step.position(resumes);
  try {
    for (size_t i = 0; i < inputs.size(); ++i) {
      const sigloom_task_input& input = inputs[i];
      const Type stored = step.inputs[input.port]->planes[input.plane].type;
      const Request request{.plane = input.plane,
                            .whole = input_box(step.outline, input, position),
                            .region = input_region(step.outline, task, i, box, position),
                            .type = static_cast<Type>(input.type),
                            .border = static_cast<Border>(input.border),
                            .fill = input.fill,
                            .finite = input.finite != 0 && !is_integer(stored)};
      views.push_back(request.region.count() > 0
                          ? gather(pieces[input.port], request, workspace)
                          : planar_view(workspace.take(1), request.region, request.type));
    }
  } catch (const Error& error) {
    throw step.call->failure(error.what());
  }
  return views;
}

AnyView fresh_view(const Box& region, Type type, Workspace& workspace) {
  const AnyView view = planar_view(workspace.take(region.count() * size_of(type)), region, type);
  if (type == Type::bytes) fill(view.as<Bytes>(), Bytes{"", 0});
  return view;
}

void run_tile(const Step& step, size_t task, const Box& box, const Ports& ports,
              Workspace& workspace, double* tallies) {
  const std::vector<sigloom_plane_index>& targets = step.outline.tasks()[task].outputs;
  std::vector<sigloom_view> outputs;
  std::vector<size_t> to_put;
  for (size_t i = 0; i < targets.size(); ++i) {
    const auto [port, plane] = targets[i];
    const Box region = output_region(step.outline, task, i, box);
    const Type type = step.outputs[port].planes[plane].type;
    WritablePiece* const piece = ports.outputs[port].get();
    const std::optional<AnyView> place =
        piece != nullptr ? piece->place(plane, region, type) : std::nullopt;
    const bool in_place = place && has_contiguous_rows(*place);
    outputs.push_back(in_place ? *place : fresh_view(region, type, workspace));
    if (!in_place && piece != nullptr) to_put.push_back(i);
  }
  call_kernel(step, task, box,
              gather_inputs(step, task, box, ports.inputs, workspace, ports.resumes), outputs,
              workspace, tallies, ports.resumes);
  for (const size_t i : to_put) {
    ports.outputs[targets[i].port]->put(targets[i].plane, outputs[i], workspace);
  }
}

/// One step's work on one slab.
struct SlabWork {
  const Step& step;
  const Member& member;
  const Pass& pass;
  Span span;
  const Ports& ports;

  Tallies operator()(const Computes& computes) const;
  Tallies operator()(const Reads& reads) const;
  Tallies operator()(const Writes& writes) const;
};

Tallies SlabWork::operator()(const Computes& /*computes*/) const {
  std::vector<Box> slabs;
  std::vector<Index> ends;  // of each task's tiles, numbered through
  for (size_t task = 0; task < step.outline.tasks().size(); ++task) {
    slabs.push_back(task_slab(step.outline, task, span));
    ends.push_back((ends.empty() ? 0 : ends.back()) + member.tilings[task].count(slabs.back()));
  }
  const Index count = ends.empty() ? 0 : ends.back();
  Tallies total = empty_tallies(step);
  std::vector<Tallies> of_tiles(total.empty() ? 0 : count, total);
  std::atomic<Index> next = 0;
  parallel_for(std::min(pass.tiles_at_once, count), [&](Index) {
    Workspace workspace(step.context().buffers());
    try {
      for (Index index = next++; index < count; index = next++) {
        step.context().poll();
        const size_t task = std::ranges::upper_bound(ends, index) - ends.begin();
        const Tiling& tiling = member.tilings[task];
        const Box tile = tiling.tile(slabs[task], index - (task > 0 ? ends[task - 1] : 0));
        for (const Box& part : parts_of(step.outline, task, tiling, tile, step.position())) {
          Tallies tallies = empty_tallies(step);
          workspace.reset();
          run_tile(step, task, part, ports, workspace, tallies.data());
          if (!tallies.empty()) merge_tallies(step, tallies, of_tiles[index]);
        }
      }
    } catch (...) {
      next = count;
      throw;
    }
  });
  for (const Tallies& part : of_tiles) merge_tallies(step, part, total);
  return total;
}

Tallies SlabWork::operator()(const Reads& reads) const {
  WritablePiece* const target = ports.outputs[0].get();
  if (MemoryPiece* const memory = target != nullptr ? target->in_memory() : nullptr) {
    reads.input->read(span, *memory);
    return {};
  }
  for (Index first = span.begin; first < span.end; first += pass.thickness) {
    const Span part = span.overlap({first, first + pass.thickness});
    MemoryPiece slab(member.outputs[0].storage, part);
    step.context().allocate(slab);
    reads.input->read(part, slab);
    Workspace workspace(step.context().buffers());
    for (size_t plane = 0; plane < slab.planes().size() && target != nullptr; ++plane) {
      target->put(plane, slab.planes()[plane], workspace);
    }
  }
  return {};
}

Tallies SlabWork::operator()(const Writes& writes) const {
  Output& output = *writes.output;
  const Storage& given = step.outline.inputs[0].storage;
  const Pieces& pieces = ports.inputs[0];
  Workspace workspace(step.context().buffers());
  std::vector<void*> data;
  for (size_t plane = 0; plane < given.boxes.size(); ++plane) {
    const Request request{.plane = plane,
                          .whole = actual(given.boxes[plane], step.context().pipe_length()),
                          .region = given.box(plane, span),
                          .type = output.dataset.planes[plane].type,
                          .limits = output.rounding.limits[plane]};
    const auto fresh = [&] {
      char* const memory = workspace.take(request.region.count() * size_of(request.type));
      return dense_view(memory, request.region, request.type);
    };
    AnyView view;
    if (pieces.size() == 1) {
      view = pieces[0]->get(plane, request.region, workspace);
      const bool unrounded = request.limits && !is_integer(request.type);
      if (view.sample_type() != request.type || !is_dense(view) || unrounded) {
        const AnyView kept = std::exchange(view, fresh());
        output.rounding.clipped += convert_in_parallel(kept, view, request.limits);
      }
    } else {
      view = fresh();
      output.rounding.clipped += gather_into(pieces, request, view, workspace);
    }
    data.push_back(view.data);
  }
  output.write(span, data);
  return {};
}

class OnDemandPiece final : public Piece {
 public:
  OnDemandPiece(const Step& step, Span span, std::vector<Pieces> inputs)
      : Piece(span), step_(step), inputs_(std::move(inputs)) {}

  AnyView get(size_t plane, const Box& region, Workspace& workspace) const override {
    const auto& tasks = step_.outline.tasks();
    const size_t task =
        std::ranges::find(tasks, plane,
                          [](const DeclaredTask& declared) { return declared.outputs[0].plane; }) -
        tasks.begin();
    const Box box = Box(region).set('c', 0, tasks[task].domain.size('c'));
    const Box& made = box.axes[0] == 'c' ? region : box;
    // A chain of any length takes turns between two buffers, which stay in the cache.
    Workspace& other = workspace.partner();
    const Workspace::Mark mark = other.mark();
    const std::vector<sigloom_view> inputs = gather_inputs(step_, task, made, inputs_, other);
    const AnyView view = fresh_view(made, step_.outputs[0].planes[plane].type, workspace);
    call_kernel(step_, task, made, inputs, {view}, other, nullptr);
    other.rewind(mark);
    return view.crop(region);
  }

 private:
  const Step& step_;
  std::vector<Pieces> inputs_;
};

}  // namespace

Tallies empty_tallies(const Step& step) {
  Tallies tallies;
  for (const std::int32_t rule : step.call->tally_rules) {
    const double extreme = rule == SIGLOOM_TALLY_MINIMUM ? HUGE_VAL : -HUGE_VAL;
    tallies.push_back(rule == SIGLOOM_TALLY_SUM ? 0 : extreme);
  }
  return tallies;
}

void merge_tallies(const Step& step, const Tallies& part, Tallies& total) {
  for (size_t i = 0; i < part.size(); ++i) {
    switch (step.call->tally_rules[i]) {
      case SIGLOOM_TALLY_MINIMUM: total[i] = std::min(total[i], part[i]); break;
      case SIGLOOM_TALLY_MAXIMUM: total[i] = std::max(total[i], part[i]); break;
      default: total[i] += part[i];
    }
  }
}

// NOLINTNEXTLINE(readability-non-const-parameter): the kernel writes the tallies.
void call_kernel(const Step& step, size_t task, const Box& box,
                 const std::vector<sigloom_view>& inputs, const std::vector<sigloom_view>& outputs,
                 Workspace& workspace, double* tallies, bool resumes) {
  const sigloom_tile tile{
      sizeof(sigloom_tile), step.call.get(), &workspace,     task,           box,
      inputs.data(),        inputs.size(),   outputs.data(), outputs.size(), tallies,
      resumes ? 1 : 0};
  step.call->require(
      step.checked.op->process(step.as<Computes>()->state.get(), &host_table(), &tile));
}

Tallies run_slab(const Step& step, const Member& member, const Pass& pass, Span span,
                 const Ports& ports) {
  const Call::Busy busy(*step.call, span);
  for (size_t port = 0; port < ports.outputs.size(); ++port) {
    if (!ports.outputs[port]) continue;
    step.context().allocate(*ports.outputs[port]);
    if (ports.outputs[port]->in_memory() == nullptr && !member.outputs[port].on_disk)
      step.call->warn("some slabs took more memory than was planned, and went to scratch space");
  }
  return std::visit(SlabWork{step, member, pass, span, ports}, step.body);
}

void finish_step(const Step& step, Tallies tallies,
                 const std::vector<std::shared_ptr<WritablePiece>>& outputs) {
  step.context().poll();
  const Call::Busy busy(*step.call, {});
  if (const auto* writes = step.as<Writes>()) return writes->output->close();
  if (step.outline.reads()) return;
  if (step.checked.op->finish == nullptr) {
    if (step.outline.summary.empty()) return;
    throw step.call->failure("the op describes an output plane that it never writes");
  }
  Workspace workspace(step.context().buffers());
  std::vector<sigloom_view> views;
  views.reserve(step.outline.summary.size());
  for (const auto [port, index] : step.outline.summary) {
    const Plane& plane = step.outputs[port].planes[index];
    views.push_back(fresh_view(plane.box, plane.type, workspace));
  }
  const sigloom_tile tile{
      sizeof(sigloom_tile), step.call.get(), &workspace,     0, Box(), nullptr, 0,
      views.data(),         views.size(),    tallies.data(), 0};
  step.call->require(
      step.checked.op->finish(step.as<Computes>()->state.get(), &host_table(), &tile));
  for (size_t i = 0; i < views.size(); ++i) {
    const auto [port, plane] = step.outline.summary[i];
    if (outputs[port]) outputs[port]->put(plane, views[i], workspace);
  }
}

std::shared_ptr<const Piece> on_demand(const Step& step, Span span, std::vector<Pieces> inputs) {
  return std::make_shared<OnDemandPiece>(step, span, std::move(inputs));
}

}  // namespace sigloom::framework
