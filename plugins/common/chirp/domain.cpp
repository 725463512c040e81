#include "common/chirp/domain.hpp"

#include <sigloom/geometry.hpp>

#include "common/filterbank/options.hpp"

namespace sigloom::chirp {
namespace {

/// The entries that `forget_grid` removes.
Values grid_of(const Values& metadata, std::string_view axes) {
  Values rest = metadata;
  forget_grid(rest, axes);
  Values grid;
  for (const auto& [key, value] : metadata.entries()) {
    if (!rest.has(key)) grid.set(key, value);
  }
  return grid;
}

/// The notes may come from a file, so they can restore the grid and no other key.
void restore_grid(Values& metadata, const std::string& family, const Box& box) {
  const std::string prefix = family + ".signal.";
  Values noted;
  for (const auto& [key, value] : metadata.entries()) {
    if (key.starts_with(prefix)) noted.set(key.substr(prefix.size()), value);
  }
  Values grid = grid_of(noted, box.names());
  for (const char axis : box.names()) {
    const auto length = static_cast<double>(box.size(axis));
    if (metadata.number(concat(family, ".length.", axis), length) != length) {
      forget_grid(grid, {&axis, 1});
    }
  }
  for (const auto& [key, value] : grid.entries()) metadata.set(key, value);
  metadata.erase(family + ".signal").erase(family + ".length").erase(family + ".axes");
}

}  // namespace

void enter_domain(Plan& plan, const std::string& family, const std::string& axes) {
  Values& metadata = plan.output().metadata;
  const std::string pending = metadata.text(family + ".axes", "");
  const Values grid = grid_of(metadata, axes);
  forget_grid(metadata, axes);
  for (const auto& [key, value] : grid.entries())
    metadata.set(concat(family, ".signal.", key), value);
  for (const char axis : axes) {
    const std::string key = concat(family, ".length.", axis);
    if (!metadata.has(key)) metadata.set(key, plan.input().planes.at(0).box.size(axis));
  }
  metadata.set(family + ".axes", pending + axes);
  for (Plane& plane : plan.output().planes) {
    if (plane.type == Type::bytes) continue;
    if (pending.empty()) filterbank::set_units_aside(plane, family);
    plane.forget_units();
  }
}

void leave_domain(Plan& plan, const std::string& family, const std::string& axes) {
  Dataset& dataset = plan.output();
  forget_grid(dataset.forget_units().metadata, axes);
  std::string pending = dataset.metadata.text(family + ".axes", "");
  for (const char axis : axes) {
    if (const size_t at = pending.find(axis); at != std::string::npos) pending.erase(at, 1);
  }
  dataset.metadata.set(family + ".axes", pending);
  if (!pending.empty()) return;

  restore_grid(dataset.metadata, family, dataset.planes.at(0).box);
  for (Plane& plane : dataset.planes) {
    filterbank::restore_units(plane, family);
    if (is_complex(plane.type)) plane.forget_units();
    if (is_integer(plane.source_type)) continue;
    plane.source_type = Type::none;
    plane.source_bits = 0;
  }
}

}  // namespace sigloom::chirp
