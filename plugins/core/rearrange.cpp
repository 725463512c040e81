// transpose and stack.
#include <algorithm>
#include <sigloom/axes.hpp>

#include "common/grid/channels.hpp"
#include "common/grid/grid.hpp"
#include "core/fields.hpp"
#include "core/ops.hpp"
#include "core/shared.hpp"

namespace sigloom::core {
namespace {

/// The source stays known, so that a writer can say that its sound is left out.
void forget_timing(Values& metadata) {
  metadata.erase(meta::time_stamps).erase("local.video.span");
}

/// The output's axis `names[i]` is the input's `order[i]`.
struct Permutation {
  std::string order;
  std::string names;
  std::string flipped;  // the output's names

  char source(char name) const { return order[names.find(name)]; }
  bool flips(char name) const { return flipped.find(name) != std::string::npos; }
};

Permutation permutation_of(const Plan& plan, const Box& box) {
  const std::string old(box.names());
  Permutation result{named_axes(plan, "axes", old), "", named_axes(plan, "flip")};
  if (box.has('c') && result.order.find('c') == std::string::npos) result.order += 'c';
  if (result.order.size() < old.size())
    result.order.insert(0, old, 0, old.size() - result.order.size());
  if (!std::ranges::is_permutation(result.order, old)) {
    refuse("axes", "'axes' must put the innermost axes of ", box.describe(), " in a new order");
  }
  // Channels keep their name wherever they go; the other axes are named by their place.
  result.names = inner_axes(box);
  if (box.has('c')) result.names.insert(result.order.find('c'), "c");
  for (const char axis : result.flipped) {
    if (!box.has(axis)) refuse("flip", "the data has no axis ", axis, ": it is ", box.describe());
  }
  return result;
}

Values renamed(const Values& old, const Permutation& permutation,
               std::initializer_list<const char*> keys) {
  Values result = old;
  for (const char* key : keys) {
    for (const char name : permutation.names) {
      const Value* value = old.find(concat(key, permutation.source(name)));
      result.erase(concat(key, name));
      if (value != nullptr) result.set(concat(key, name), *value);
    }
  }
  return result;
}

Values transposed_metadata(Values metadata, const Permutation& permutation, const Box& box) {
  const Values old = metadata;
  for (const char name : permutation.flipped) {
    const char source = permutation.source(name);
    if (source == 't') metadata.erase(meta::origin('t'));
    const Index last = box.size(source) - 1;
    grid::move(metadata, GridMap().along(source, -1, static_cast<double>(last)));
    const grid::Source reversed = [last](Index i) { return last - i; };
    grid::pick_slice_labels(metadata, source, last + 1, reversed);
    if (source != 'c') continue;
    grid::copy_channels(old, reversed, metadata.erase(meta::all_channels), 0, last + 1);
  }
  if (permutation.order != permutation.names) anchor_grid(metadata);
  rename_axes(metadata, permutation.order, permutation.names);
  for (const char name : permutation.names) {
    const char source = permutation.source(name);
    if (is_space_axis(name) != is_space_axis(source))
      metadata.erase(meta::affine).erase(meta::pixel_aspect);
    if (name == 't' && (source != 't' || permutation.flips('t'))) {
      forget_timing(source != 't' ? metadata.erase(meta::all_time) : metadata);
    }
    if (name != source && name != 'x' && name != 'y') metadata.erase(meta::all_slice);
    if (name == 'x' && source == 'y' && metadata.has(meta::print_dpi) &&
        !metadata.is_text(meta::print_dpi)) {
      const std::vector<double> dpi = metadata.numbers(meta::print_dpi);
      metadata.set(meta::print_dpi, std::vector(dpi.rbegin(), dpi.rend()));
    }
  }
  return metadata;
}

void plan_transpose(Plan& plan) {
  const Dataset& input = plan.input();
  const Permutation permutation = permutation_of(plan, input.planes[0].box);
  Dataset& output = plan.output() = input;
  output.metadata = transposed_metadata(input.metadata, permutation, input.planes[0].box);
  if (input.planes[0].box.has('y') && permutation.source('y') != 'y')
    follow_fields(plan, 'y', 0, 0);
  for (const char axis : permutation.flipped)
    follow_fields(plan, axis, input.planes[0].box.size(axis) - 1, -1);
  for (size_t index = 0; index < input.planes.size(); ++index) {
    const Box old = input.planes[index].box;
    if (old.names() != input.planes[0].box.names())
      fail("the planes have different axes; 'select' one");
    Plane& plane = output.planes[index];
    plane.metadata = renamed(plane.metadata, permutation, {"subsampling.", "siting."});
    if (permutation.flips('c')) plane.metadata.erase(meta::range_display);
    plane.box = Box();
    Task& task = plan.task().write(0, index);
    TaskInput& read = task.read(0, index, plane.type).require_finite(false);
    std::string reversed;
    for (const char name : permutation.names) {
      plane.box.insert(plane.box.rank, name, old.size(permutation.source(name)));
      read.follow(permutation.source(name), name);
      if (permutation.flips(name)) reversed += permutation.source(name);
      if (const Siting at = siting(plane, name); permutation.flips(name) && at.scale != 1) {
        plane.metadata.set(meta::siting(name), at.scale - 1 - at.offset);
      }
      if (permutation.source(name) == row_axis(old)[0] && name != row_axis(old)[0])
        task.prefer(name, 64);
    }
    read.mapped(reversed, [permutation, old](const Box& tile, Box& region) {
      for (const char name : permutation.flipped) {
        const char source = permutation.source(name);
        region.set(source, old.size(source) - tile.end(name), tile.size(name));
      }
    });
    task.run([permutation](const Tile& tile) {
      const AnyView in = tile.any_input();
      AnyView turned = in;
      for (size_t i = 0; i < permutation.names.size(); ++i) {
        const int source = in.region().find(permutation.order[i]);
        turned.stride[i] = in.stride[source];
        if (!permutation.flips(permutation.names[i])) continue;
        turned.data = static_cast<char*>(turned.data) +
                      (in.box.shape[source] - 1) * in.as_chars().stride[source];
        turned.stride[i] = -in.stride[source];
      }
      copy_aligned(turned, tile.any_output());
    });
  }
}

/// `box` with `axis`, which is put in its usual place if it is new.
Box with_axis(Box box, char axis) {
  if (box.has(axis)) return box;
  const std::string_view usual = "tzyxc";
  int position = 0;
  while (position < box.rank && usual.find(axis) != std::string_view::npos &&
         usual.find(box.axes[position]) < usual.find(axis)) {
    ++position;
  }
  return box.insert(position, axis, 1);
}

void stack_plane(Plan& plan, size_t index, char axis) {
  Plane& plane = plan.output().planes[index];
  const Box first = plane.box = with_axis(plane.box, axis);
  std::vector<Index> starts{0};
  for (size_t port = 0; port < plan.input_count(); ++port) {
    const Plane& part = plan.input(port).planes[index];
    const Box box = with_axis(part.box, axis);
    if (Box(box).resize(axis, 0) != Box(first).resize(axis, 0)) {
      fail("input ", port + 1, " is ", part.box.describe(), ", which does not fit ",
           plan.input().planes[index].box.describe(), " along ", axis);
    }
    if (box.size(axis) == open_length) fail("the length of a pipe is unknown");
    starts.push_back(starts.back() + box.size(axis));
    if (part.source_type != plane.source_type || part.source_bits != plane.source_bits)
      plane.forget_units();
    if (part.type == plane.type) continue;
    const Type real = is_double(part.type) ? Type::float64 : plan.real_type(plane.type);
    plane.type = is_complex(part.type) || is_complex(plane.type) ? complex_of(real) : real;
  }
  plane.box.resize(axis, starts.back());
  Task& task = plan.task().write(0, index);
  for (size_t port = 0; port < plan.input_count(); ++port) {
    task.read(port, index, plane.type)
        .require_finite(false)
        .border(Border::none)
        .mapped({&axis, 1}, [axis, start = starts[port]](const Box& tile, Box& region) {
          region.set(axis, tile.begin(axis) - start, tile.size(axis));
        });
  }
  task.run([axis, starts](const Tile& tile) {
    const AnyView out = tile.any_output();
    for (size_t port = 0; port + 1 < starts.size(); ++port) {
      const Index begin = std::max(starts[port], tile.box().begin(axis));
      const Index count = std::min(starts[port + 1], tile.box().end(axis)) - begin;
      if (count <= 0) continue;
      AnyView in = tile.any_input(port);
      in.box = in.region().set(axis, begin, count);
      copy(in, out.crop(out.region().set(axis, begin, count)));
    }
  });
}

void plan_stack(Plan& plan) {
  const std::string& axis = plan.text("axis");
  if (axis.size() != 1 || axis[0] < 'a' || axis[0] > 'z')
    refuse("axis", "'axis' takes one small letter");
  Dataset& output = plan.output() = plan.input();
  for (size_t port = 1; port < plan.input_count(); ++port) {
    if (plan.input(port).planes.size() != output.planes.size())
      fail("the inputs have different planes");
  }
  for (size_t index = 0; index < output.planes.size(); ++index) stack_plane(plan, index, axis[0]);
  if (axis == "t") forget_timing(output.metadata);
  if (axis != "c") return;
  output.metadata.erase(meta::all_color);
  Index first = 0;
  for (size_t port = 0; port < plan.input_count(); ++port) {
    const Index count = plan.input(port).planes[0].box.size('c');
    grid::copy_channels(plan.input(port).metadata, std::identity(), output.metadata, first, count);
    first += count;
  }
}

}  // namespace

Op transpose_op() {
  return {
      .name = "transpose",
      .help =
          "Reorder or reverse axes\n"
          "Axes are named by their place, so after axes=xy the old columns are the rows y, and "
          "after axes=yzx the old y is the slice axis z. Spacing and world position follow.",
      .example = "generate size=[120,200] transpose axes=xy flip=x",
      .parameters = {axis_list("axes", "The innermost axes in their new order, outermost first"),
                     axis_list("flip", "The axes of the result to reverse")},
      .check =
          [](const Values& parameters) {
            if (!parameters.has("axes") && !parameters.has("flip"))
              refuse("axes", "give 'axes', 'flip' or both");
          },
      .plan = plan_transpose};
}

Op stack_op() {
  return {
      .name = "stack",
      .help = "Join inputs along an axis, which is added if they lack it",
      .example = "generate id=clean noise id=noisy sigma=20 stack axis=x from=[noisy,clean]",
      .inputs = {Port("image", "The first part"),
                 Port("others", "The parts that follow").repeated()},
      .parameters = {text("axis", "x puts pictures side by side; c makes channels").initial("z")},
      .plan = plan_stack};
}

}  // namespace sigloom::core
