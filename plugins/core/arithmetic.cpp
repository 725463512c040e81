#include "core/ops.hpp"
#include "core/shared.hpp"
#include "core/wide.hpp"

namespace sigloom::core {
namespace {

enum class Operation { add, subtract, multiply, divide };

template <class Real>
Real quotient(Real left, Real right) {
  return left / right;
}

/// In the next wider type, whose range holds the square of any sample.
template <class Real>
std::complex<Real> quotient(std::complex<Real> left, std::complex<Real> right) {
  using Wide = std::complex<std::conditional_t<std::is_same_v<Real, float>, double, long double>>;
  return std::complex<Real>(Wide(left) / Wide(right));
}

/// `step` is 1, or 0 where one operand serves the whole row. Returns the count of zero divisors.
template <Operation operation, Index step, class Sample>
Index combine(Index length, Sample* __restrict out, const Sample* left, const Sample* right) {
  Index zeros = 0;
  for (Index i = 0; i < length; ++i) {
    const Sample other = right[i * step];
    if constexpr (operation == Operation::add) out[i] = left[i] + other;
    if constexpr (operation == Operation::subtract) out[i] = left[i] - other;
    if constexpr (operation == Operation::multiply) out[i] = left[i] * other;
    if constexpr (operation == Operation::divide) out[i] = quotient(left[i], other);
  }
  for (Index i = 0; operation == Operation::divide && i < length; ++i) {
    if (right[i * step] != Sample{}) continue;
    out[i] = {};
    ++zeros;
  }
  return zeros;
}

template <Operation operation, class Sample>
void combine_tile(const Tile& tile, std::optional<double> number) {
  const auto constant =
      static_cast<Sample>(static_cast<decltype(std::real(Sample{}))>(number.value_or(0)));
  const View<Sample> out = tile.output<Sample>();
  const View<const Sample> right =
      number ? View<const Sample>(&constant, Box()) : tile.input<Sample>(1);
  Index zeros = 0;
  const auto with_one = widened([](auto... row) { return combine<operation, 0>(row...); });
  const auto with_each = widened([](auto... row) { return combine<operation, 1>(row...); });
  const auto row = [&](const View<Sample>& to, const View<const Sample>& a,
                       const View<const Sample>& b) {
    const Index length = to.box.shape[0];
    zeros += b.box.shape[0] == 1 ? with_one(length, to.data, a.data, b.data)
                                 : with_each(length, to.data, a.data, b.data);
  };
  for_each_slice(out.box.rank == 0 ? "x" : row_axis(out.box), row, out, tile.input<Sample>(),
                 right);
  if (operation == Operation::divide && !number) tile.tally(0) += static_cast<double>(zeros);
}

size_t matching_plane(const Dataset& image, const Dataset& operand, size_t index) {
  if (operand.planes.size() != image.planes.size() && operand.planes.size() != 1) {
    fail("the operand has ", operand.planes.size(), " planes, but the image has ",
         image.planes.size());
  }
  const size_t match = operand.planes.size() == 1 ? 0 : index;
  const Box& box = image.planes[index].box;
  const Box& other = operand.planes[match].box;
  const bool rows_agree = other.rank == 0 || box.rank == 0 || other.size(row_axis(box)[0]) == 1 ||
                          row_axis(box) == row_axis(other);
  for (const char axis : other.names()) {
    if (rows_agree &&
        (other.size(axis) == 1 || (box.has(axis) && other.size(axis) == box.size(axis))))
      continue;
    fail("the operand is ", other.describe(), ", which does not fit the image's ", box.describe());
  }
  return match;
}

template <Operation operation>
void plan_arithmetic(Plan& plan) {
  if (plan.has("by") == plan.has_input(1))
    refuse("by", "give either a number 'by' or a second input 'operand'");
  const std::optional<double> number =
      plan.has("by") ? std::optional(plan.number("by")) : std::nullopt;
  if (operation == Operation::divide && number == 0) refuse("by", "cannot divide by 0");
  if (number) warn_of_shifted_colors(plan);
  plan.each_color_plane([&](Task& task, size_t index) {
    Type type = plan.input().planes[index].type;
    bool complex = is_complex(type);
    const size_t match = number ? 0 : matching_plane(plan.input(), plan.input(1), index);
    if (!number) {
      const Type other = plan.input(1).planes[match].type;
      complex = complex || is_complex(other);
      type = is_double(other) ? other : type;
      plan.output().planes[index].forget_units();
    }
    type = complex ? complex_of(plan.real_type(type)) : plan.real_type(type);
    task.input().as(plan.output().planes[index].type = type);
    if (!number) task.read(1, match, type).require_finite(false);
    task.run_real([number, complex]<class Real>(const Tile& tile) {
      if (complex) return combine_tile<operation, std::complex<Real>>(tile, number);
      combine_tile<operation, Real>(tile, number);
    });
  });
  if (operation != Operation::divide || number) return;
  plan.finish([slot = plan.tally(Tally::sum)](const Tile& tile) {
    if (tile.tally(slot) == 0) return;
    tile.host().report("zero_divisors", tile.tally(slot));
    tile.host().warn("the operand is 0 at some samples, and the result is 0 there");
  });
}

template <Operation operation>
Op declare(const char* name, const char* help, const char* example) {
  return {.name = name,
          .help = help,
          .example = example,
          .inputs = {Port("image", "The left side"),
                     Port("operand",
                          "The right side. It repeats along axes that it lacks or has once. "
                          "With it, the result is written as floating point")
                         .optional()},
          .parameters = {number(
              "by", "A number for the right side; the result keeps the source's sample type")},
          .plan = plan_arithmetic<operation>};
}

}  // namespace

Op add_op() {
  return declare<Operation::add>("add", "Add a number or a second input", "generate add by=20");
}
Op subtract_op() {
  return declare<Operation::subtract>(
      "subtract", "Subtract a number or a second input",
      "generate id=clean noise id=noisy sigma=5 subtract from=[noisy,clean]");
}
Op multiply_op() {
  return declare<Operation::multiply>("multiply", "Multiply by a number or a second input",
                                      "generate multiply by=0.5");
}
Op divide_op() {
  return declare<Operation::divide>("divide",
                                    "Divide by a number or a second input\nWhere the operand is 0 "
                                    "the result is 0, and these samples are counted.",
                                    "generate divide by=2");
}

}  // namespace sigloom::core
