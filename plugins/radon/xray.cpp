// The ops of the X-ray transform. Both ways they work a fan at a time, so the projections stream.
#include "radon/exact/xray.hpp"

#include <numeric>

#include "common/chirp/domain.hpp"
#include "radon/exact/direct.hpp"
#include "radon/exact/normal_kernels.hpp"
#include "radon/ops.hpp"
#include "radon/options.hpp"

namespace sigloom::radon {
namespace {

/// The directions in a transform. They lie along the three axes family, p and q, or along one.
struct Directions {
  Index side;
  std::string axes;
  std::vector<Index> listed = {};  // empty for all

  Index fan_size() const { return side + 1; }
  Index total() const { return 3 * fan_size() * fan_size(); }
  Index count() const { return listed.empty() ? total() : std::ssize(listed); }
  Index at(Index position) const { return listed.empty() ? position : listed[position]; }

  void select(const Values& values, std::string_view key) {
    if (!values.has(key) || values.is_text(key)) return;
    listed = values.integers(key);
    for (const Index direction : listed) {
      if (direction >= 0 && direction < total()) continue;
      refuse("directions", "there is no direction ", direction, "; a cube of side ", side,
             " has the directions 0 to ", total() - 1);
    }
  }

  /// Makes tiles of whole fans.
  void shape_tiles(Task& task) const {
    if (axes.size() == 3) task.uncut(axes.substr(2)).prefer(axes[1], 1);
    if (axes.size() == 1) task.prefer(axes[0], fan_size());
    if (axes.size() == 1 && listed.empty()) task.align(axes[0], fan_size());
  }

  /// Calls `body(fan, projections, q)` for the projections of each fan in a tile. `q` gives their
  /// places in the fan; it is empty if they are the whole fan in order.
  template <class T, class Body>
  void for_each_fan(const View<T>& tile, const Body& body) const {
    const std::string names(tile.box.names());
    if (axes.size() == 3) {
      const auto visit = [&](const Box& position, const View<T>& fan) {
        body(position.begin(axes[0]) * fan_size() + position.begin(axes[1]), renamed(fan, "qab"),
             {});
      };
      return for_each_slice_at(names.substr(2), visit, tile);
    }
    const Index end = tile.box.end(axes[0]);
    for (Index first = tile.begin(axes[0]); first < end;) {
      const Index fan = at(first) / fan_size();
      std::vector<Index> places;
      for (Index i = first; i < end && at(i) / fan_size() == fan; ++i) {
        places.push_back(at(i) % fan_size());
      }
      const Index count = std::ssize(places);
      if (listed.empty()) places.clear();
      body(fan, renamed(tile.crop(axes[0], first, count), "qab"), places);
      first += count;
    }
  }
};

Index fan_bytes(Index side, Type type) { return fan_box(side).count() * size_of(type); }

const Plane& only_plane(const Plan& plan) {
  if (plan.input().planes.size() != 1) fail("the op takes one plane; pick it with 'select'");
  return plan.input().planes[0];
}

template <class Real>
Kernel xray_kernel(const Host& host, const Directions& directions) {
  return
      [directions, xray = std::make_shared<Xray<Real>>(host, directions.side)](const Tile& tile) {
        const Array<Real> cube = padded({3, directions.side}, tile.input<Real>());
        const auto project = [&](Index fan, const View<Real>& wanted,
                                 const std::vector<Index>& places) {
          if (places.empty()) return xray->forward(cube, fan, wanted);
          const Array<Real> all(fan_box(directions.side));
          xray->forward(cube, fan, all);
          for (Index i = 0; i < std::ssize(places); ++i) {
            copy(all.slice('q', places[i]), wanted.slice('q', i));
          }
        };
        directions.for_each_fan(tile.output<Real>(), project);
      };
}

void plan_xray(Plan& plan) {
  const Plane& source = only_plane(plan);
  if (source.box.names() != "zyx" || source.box.count() == 0) {
    fail("the op needs one volume (zyx), but the data is ", source.box.describe());
  }
  Directions directions{Grid::around(lengths_along(source.box, "zyx")).side,
                        plan.has("directions") ? "z" : "spq"};
  directions.select(plan, "directions");
  const Index fan = directions.fan_size();
  const Index period = 2 * directions.side + 1;
  plan.output() = plan.input();
  Plane& result = plan.output().planes[0];
  result.type = plan.real_type(source.type);
  result.box = plan.has("directions") ? Box("zyx", {directions.count(), period, period})
                                      : Box("spqyx", {3, fan, fan, period, period});
  remember_source(source, "zyx", result);
  chirp::enter_domain(plan, "radon", "zyx");
  if (!directions.listed.empty()) result.metadata.set("radon.directions", directions.listed);

  const Index working =
      (directions.listed.empty() ? 5 : 9) * fan_bytes(directions.side, result.type) / 4;
  if (!plan.has("directions")) {
    require_room(plan, result, result.byte_count() / 3 + 2 * working,
                 "set directions=all to stream it, or list the directions that you need");
  }
  Task& task = plan.task().write(0, 0).uncut("yx").working_memory(0, working);
  task.read(0, 0, result.type).everywhere();
  directions.shape_tiles(task);
  if (!plan.running()) return;
  task.run(
      (is_double(result.type) ? xray_kernel<double> : xray_kernel<float>)(plan.host(), directions));
}

Directions directions_in(const Plan& plan, const Plane& data) {
  const Box& box = data.box;
  const Index period = box.rank >= 3 ? box.shape[box.rank - 1] : 0;
  const Index side = period / 2;
  const bool nested =
      box.rank == 5 && box.shape[0] == 3 && box.shape[1] == side + 1 && box.shape[2] == side + 1;
  if (period % 4 != 1 || side < 2 || box.shape[box.rank - 2] != period ||
      !(nested || (box.rank == 3 && !box.has('c')))) {
    fail("the data is ", box.describe(), ", but an X-ray transform is 3 x (n+1) x (n+1) ",
         "projections, or a list of them, each (2n+1) x (2n+1) for an even n");
  }
  Directions directions{side, std::string(box.names().substr(0, box.rank - 2))};
  if (nested && plan.has("directions") && !plan.is("directions", "all")) {
    refuse("directions", "the data is ", box.describe(),
           ", which holds every direction; leave 'directions' out, or give it to radon.xray");
  }
  if (nested) return directions;
  plan.has("directions") ? directions.select(plan, "directions")
                         : directions.select(data.metadata, "radon.directions");
  if (directions.count() != box.shape[0]) {
    fail("the data has ", box.shape[0], " projections for ", directions.count(), " directions; ",
         "radon.xray_adjoint takes their list as 'directions', and an inverse needs them all");
  }
  return directions;
}

/// The tallies gather a back-projection; or, for the direct inverse, the directions with q = 0 of
/// two families, which are the Radon transforms of the slices across w.
template <class Real>
class BackwardXray {
 public:
  BackwardXray(const Host& host, Directions directions, Direction direction,
               const Inversion& inversion)
      : directions_(std::move(directions)),
        grid_{3, directions_.side},
        xray_(host, grid_.side),
        direction_(direction),
        how_(inversion) {}

  static Box tally_box(Index side, bool direct) {
    return direct ? Box("slkw", {2, side + 1, 2 * side + 1, side}) : Grid{3, side}.cube();
  }

  void gather(const Tile& tile) const {
    const View<double> sums(&tile.tally(0), tally_box(grid_.side, how_.direct));
    const auto add = [&](Index fan, const View<const Real>& given,
                         const std::vector<Index>& places) {
      if (how_.direct) return keep_slices(fan, given, sums);
      const Array<Real> all(places.empty() ? Box() : fan_box(grid_.side), 0);
      for (Index i = 0; i < std::ssize(places); ++i) {
        const auto accumulate = [](Index length, Real* sum, const Real* values) {
          for (Index x = 0; x < length; ++x) sum[x] += values[x];
        };
        for_each_row(accumulate, all.slice('q', places[i]), given.slice('q', i));
      }
      const Array<Real> share =
          xray_.adjoint(places.empty() ? given : View<const Real>(all), fan, how_.weights);
      for (Index i = 0, count = share.count(); i < count; ++i) sums.data[i] += share[i];
    };
    directions_.for_each_fan(tile.input<Real>(), add);
  }

  void finish(const Tile& tile) const {
    const Host& host = tile.host();
    const View<double> sums(&tile.tally(0), tally_box(grid_.side, how_.direct));
    Array<Real> cube(grid_.cube());
    how_.direct ? invert_slices(host, sums, cube) : copy(sums, cube.view());
    if (direction_ == Direction::inverse && !how_.direct) {
      const ToeplitzSolver<Real> solver(host, grid_, xray_kernel(host, grid_.side, how_.weights),
                                        how_.weights == Weights::uniform);
      how_.report(host, solver.solve(cube, how_.stopping));
    }
    unpad(grid_, cube.view(), tile.output<Real>());
  }

 private:
  void keep_slices(Index fan, const View<const Real>& given, const View<double>& slices) const {
    const Index family = fan / directions_.fan_size();
    if (family == 2) return;
    copy(renamed(given.slice('q', grid_.half()).crop('b', grid_.half(), grid_.side), "kw"),
         slices.slice('s', family).slice('l', fan % directions_.fan_size()));
  }

  void invert_slices(const Host& host, const View<double>& slices, const View<Real>& cube) const {
    const Grid plane{2, grid_.side};
    const Pseudopolar<double> transform(host, plane);
    host.parallel_for(plane.side, [&](Index w) {
      const Array<std::complex<double>> spectrum(plane.half_spectrum());
      transform.to_spectrum(slices.slice('w', w), spectrum);
      copy(invert_directly<double>(host, plane, spectrum).view(), cube.slice('w', w));
    });
  }

  Directions directions_;
  Grid grid_;
  Xray<Real> xray_;
  Direction direction_;
  Inversion how_;
};

template <Direction Way>
void plan_backward_xray(Plan& plan) {
  const Plane& data = only_plane(plan);
  Directions directions = directions_in(plan, data);
  if (Way == Direction::inverse && !directions.listed.empty()) {
    fail("the inverse needs all ", directions.total(), " directions, but the data has a list of ",
         directions.count(), "; use directions=all, or radon.xray_adjoint");
  }
  const Grid grid{3, directions.side};
  plan.output() = plan.input();
  Plane& result = plan.output().planes[0];
  result.type = plan.real_type(data.type);
  result.box = Box("zyx", source_size(plan, data, grid));
  restore_source(plan, Way, "zyx");

  const Inversion inversion(plan, result.type);
  const Index slots = BackwardXray<float>::tally_box(grid.side, inversion.direct).count();
  // The host keeps a set of tallies for each tile of a slab, besides the totals.
  const Index sets = directions.axes.size() == 3 ? grid.side + 4 : 4;
  plan.host().reserve(sets * slots * 8 +
                      (Way == Direction::inverse ? solver_bytes(grid, result.type) : 0));
  if (plan.running()) plan.tally(Tally::sum, slots);
  Task& task = plan.task().working_memory(
      0, (directions.listed.empty() ? 2 : 3) * fan_bytes(grid.side, result.type));
  task.read(0, 0, result.type).whole(data.box.names().substr(data.box.rank - 2));
  directions.shape_tiles(task);
  if (!plan.running()) return;
  with_precision(result.type, [&]<class Real>() {
    const auto backward =
        std::make_shared<BackwardXray<Real>>(plan.host(), std::move(directions), Way, inversion);
    task.run([backward](const Tile& tile) { backward->gather(tile); });
    plan.finish([backward](const Tile& tile) { backward->finish(tile); });
  });
}

Parameter directions_parameter(const char* help) {
  return integer("directions", help).list().words("all").at_least(0);
}

}  // namespace

std::vector<Op> xray_ops() {
  const std::vector<Port> volume{Port("image", "A volume", "array")};
  const std::vector<Port> projections{Port("image", "Its projections", "array")};
  return {
      {.name = "radon.xray",
       .help = "Discrete X-ray transform: sums along lines through a volume\n"
               "The axes of the result are family, two slopes and two intercepts. With "
               "`directions`, the first three become one, along which the result streams.",
       .example = "generate pattern=phantom size=[8,8,8] radon.xray directions=[0,40]",
       .inputs = volume,
       .outputs = projections,
       .parameters = {directions_parameter(
           "Numbers (family (n+1) + p) (n+1) + q, each part counted from 0; or all")},
       .plan = plan_xray},
      {.name = "radon.xray_inverse",
       .help = "Inverse of the discrete X-ray transform",
       .example = "generate pattern=phantom size=[8,8,8] radon.xray radon.xray_inverse",
       .inputs = projections,
       .outputs = volume,
       .parameters = backward_parameters(Direction::inverse),
       .plan = plan_backward_xray<Direction::inverse>},
      {.name = "radon.xray_adjoint",
       .help = "Adjoint of the discrete X-ray transform: its back-projection",
       .example = "generate pattern=phantom size=[8,8,8] radon.xray radon.xray_adjoint",
       .inputs = projections,
       .outputs = volume,
       .parameters = backward_parameters(
           Direction::adjoint,
           {directions_parameter("The directions in the data, if the file does not record them")}),
       .plan = plan_backward_xray<Direction::adjoint>}};
}

}  // namespace sigloom::radon
