#include "conformance/guard.hpp"

#include <algorithm>
#include <deque>
#include <sigloom/host.hpp>
#include <vector>

#include "conformance/stand_in.hpp"
#include "host/call.hpp"
#include "samples/convert.hpp"

namespace sigloom::framework {
namespace {

/// As floating point, these bytes are NaN and a huge number.
constexpr unsigned char first_poison = 0xff;
constexpr unsigned char second_poison = 0x77;

/// A view inside a wider block of poison.
class Fenced {
 public:
  Fenced(const AnyView& like, unsigned char poison) : poison_(poison) {
    Box wide = like.box;
    for (const char axis : std::string(wide.names())) {
      const Index margin = row_axis(wide)[0] == axis ? 64 : (wide.rank > 3 || axis == 'c' ? 1 : 3);
      wide.set(axis, wide.begin(axis) - margin, wide.size(axis) + 2 * margin);
    }
    bytes_.assign(wide.count() * size_of(like.sample_type()) + 2 * padding, poison);
    view_ = planar_view(bytes_.data() + padding, wide, like.sample_type()).crop(like.box);
  }

  const AnyView& view() const { return view_; }
  const std::vector<unsigned char>& bytes() const { return bytes_; }

  std::vector<unsigned char> samples() const {
    std::vector<unsigned char> dense(view_.byte_count());
    convert(view_, dense_view(dense.data(), view_.box, view_.sample_type()));
    return dense;
  }
  /// Overwrites the samples.
  bool fence_is_whole() {
    std::vector<unsigned char> blank(view_.byte_count(), poison_);
    convert(dense_view(blank.data(), view_.box, view_.sample_type()), view_);
    return std::ranges::count(bytes_, poison_) == std::ssize(bytes_);
  }

 private:
  unsigned char poison_;
  std::vector<unsigned char> bytes_;
  AnyView view_;
};

struct Trial {
  std::vector<std::vector<unsigned char>> outputs;
  std::vector<double> tallies;

  bool operator==(const Trial& other) const {
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    return outputs == other.outputs && std::ranges::equal(tallies, other.tallies, same);
  }
};

/// Texts are pointers, and are passed as they are.
std::vector<sigloom_view> fenced_views(std::span<const sigloom_view> views, unsigned char poison,
                                       bool copies, std::deque<Fenced>& fences) {
  std::vector<sigloom_view> result(views.begin(), views.end());
  for (sigloom_view& view : result) {
    if (view.type == SIGLOOM_BYTES) continue;
    const AnyView inside = fences.emplace_back(view, poison).view();
    if (copies) convert(view, inside);
    view = inside;
  }
  return result;
}

Trial run_trial(const StandIn& state, sigloom_tile tile, unsigned char around_inputs,
                unsigned char in_outputs) {
  std::deque<Fenced> inputs;
  std::deque<Fenced> outputs;
  const std::vector input_views =
      fenced_views({tile.inputs, tile.input_count}, around_inputs, true, inputs);
  const std::vector output_views =
      fenced_views({tile.outputs, tile.output_count}, in_outputs, false, outputs);
  std::vector<std::vector<unsigned char>> before;
  before.reserve(inputs.size());
  for (const Fenced& input : inputs) before.push_back(input.bytes());
  Trial trial;
  trial.tallies.assign(tile.tallies,
                       tile.tallies + static_cast<Call*>(tile.step)->tally_rules.size());
  tile.inputs = input_views.data();
  tile.outputs = output_views.data();
  tile.tallies = trial.tallies.data();
  Host::require(state.op.process(state.inner, &host_table(), &tile));
  if (!std::ranges::equal(inputs, before, {}, &Fenced::bytes))
    fail("the kernel writes to its input");
  for (Fenced& output : outputs) {
    trial.outputs.push_back(output.samples());
    if (!output.fence_is_whole()) fail("the kernel writes outside its tile");
  }
  return trial;
}

int process_fenced(const void* raw, const sigloom_host* host, const sigloom_tile* tile) {
  const StandIn& state = stand_in_of(raw);
  try {
    const Trial first = run_trial(state, *tile, first_poison, first_poison);
    // A tile that moves a state on can be run only once.
    const bool carries =
        static_cast<Call*>(tile->step)->tasks.at(tile->task).carry != SIGLOOM_CARRY_NOTHING;
    if (!carries && run_trial(state, *tile, second_poison, second_poison) != first) {
      if (run_trial(state, *tile, first_poison, first_poison) != first) {
        fail(
            "the kernel gives different results for the same tile; it keeps state, or reads "
            "scratch memory before writing it");
      }
      fail(run_trial(state, *tile, first_poison, second_poison) != first
               ? "the kernel leaves samples of its output unwritten, or reads them first"
               : "the kernel reads past its declared halo");
    }
    size_t next = 0;
    for (const AnyView view : std::span(tile->outputs, tile->output_count)) {
      if (view.type == SIGLOOM_BYTES) continue;
      std::vector<unsigned char> samples = first.outputs[next++];
      convert(dense_view(samples.data(), view.box, view.sample_type()), view);
    }
    std::ranges::copy(first.tallies, tile->tallies);
    return 0;
  } catch (const Aborted&) {
    return 1;
  } catch (const std::exception& error) {
    host->fail(tile->step, nullptr, concat(guard_mark, error.what()).c_str());
    return 1;
  }
}

}  // namespace

sigloom_op guarded_op(const sigloom_op& op) { return stand_in_for(op, process_fenced); }

}  // namespace sigloom::framework
