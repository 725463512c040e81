#include "radon/options.hpp"

#include "common/chirp/domain.hpp"

namespace sigloom::radon {
namespace {

std::string describe_bytes(Index bytes) {
  const bool large = bytes >= Index{1} << 30;
  const double amount = std::ldexp(static_cast<double>(bytes), large ? -30 : -20);
  return concat(std::ceil(10 * amount) / 10, large ? " GiB" : " MiB");
}

}  // namespace

std::vector<Parameter> backward_parameters(Direction direction, std::vector<Parameter> first) {
  first.push_back(integer("size", "The size before padding, if the file does not record it")
                      .list()
                      .at_least(1));
  if (direction == Direction::adjoint) return first;
  first.insert(
      first.end(),
      {choice("method", "cg direct",
              "Conjugate gradients on all the data; or a direct inverse from a part of it, which "
              "passes more noise")
           .initial("cg"),
       number("tolerance",
              "The relative residual at which to stop; auto is 1e-6 in float and 1e-13 in double, "
              "and 0 runs all the iterations")
           .initial("auto")
           .words("auto")
           .range(0, 1),
       integer("iterations", "The most iterations").initial("100").at_least(1),
       choice("weights", "density uniform",
              "Weigh frequencies by the area that they stand for, which converges fastest; or "
              "equally, for plain least squares")
           .initial("density")});
  return first;
}

Inversion::Inversion(const Values& parameters, Type type)
    : direct(parameters.is("method", "direct")),
      weights(parameters.is("weights", "density") ? Weights::density : Weights::uniform),
      stopping{parameters.number("tolerance", is_double(type) ? 1e-13 : 1e-6),
               parameters.integer("iterations", 0)} {}

void Inversion::report(const Host& host, const Convergence& worst) const {
  host.report("iterations", worst.iterations);
  host.report("residual", worst.residual, "", 1e-12);
  if (stopping.tolerance == 0 || worst.residual <= stopping.tolerance) return;
  host.warn(concat("the solver did not converge: the residual is ", worst.residual, " after ",
                   worst.iterations, " iterations, and the tolerance is ", stopping.tolerance,
                   "; raise 'iterations' or 'tolerance'"));
}

std::vector<Index> lengths_along(const Box& box, std::string_view axes) {
  std::vector<Index> lengths;
  for (const char axis : axes) lengths.push_back(box.size(axis));
  return lengths;
}

Box with_axes(Box box, std::string_view old, std::string_view names,
              const std::vector<Index>& lengths) {
  for (const char axis : old) box.erase(axis);
  for (size_t i = 0; i < names.size(); ++i) {
    box.insert(box.rank - (box.names().ends_with('c') ? 1 : 0), names[i], lengths[i]);
  }
  return box;
}

void remember_source(const Plane& source, std::string_view axes, Plane& transform) {
  transform.metadata.set("radon.size", lengths_along(source.box, axes))
      .set("radon.real", !is_complex(source.type));
}

std::vector<Index> source_size(const Values& parameters, const Plane& transform, const Grid& grid) {
  std::vector<Index> size(grid.rank, grid.side);
  if (transform.metadata.has("radon.size")) size = transform.metadata.integers("radon.size");
  if (parameters.has("size")) size = parameters.integers("size");
  if (size.size() == 1) size.resize(grid.rank, Index{size[0]});
  if (std::ssize(size) != grid.rank || std::ranges::min(size) < 1 ||
      std::ranges::max(size) > grid.side) {
    refuse("size", "'size' must be ", grid.rank, " lengths of at most ", grid.side,
           " for a transform of ", transform.box.describe());
  }
  return size;
}

void restore_source(Plan& plan, Direction direction, const std::string& axes) {
  chirp::leave_domain(plan, "radon", axes);
  if (direction == Direction::adjoint) plan.output().forget_units();
}

void require_room(const Plan& plan, const Plane& result, Index bytes, std::string_view remedy) {
  if (bytes <= plan.memory_budget()) return;
  fail("the result is ", result.box.describe(), ", which is ", describe_bytes(result.byte_count()),
       ", and making it takes ", describe_bytes(bytes), " at once, but the memory budget is ",
       describe_bytes(plan.memory_budget()), "; ", remedy);
}

}  // namespace sigloom::radon
