#include "spline/kernel.hpp"

#include <sigloom/axes.hpp>

#include "common/grid/labels.hpp"

namespace sigloom::spline {
namespace {

/// -g10 = 2 g11 in the rows of Table 7.1. The eighth is misprinted there as 0.8140.
constexpr std::array cubic_designs{0.0730, 0.0610, 0.0686, 0.0748, 0.0818, 0.0848, 0.0714,
                                   0.0814, 0.0892, 0.0970, 0.1004, 0.0848, 0.0980};

/// g11, g12, g30 and g31 in the rows of Table 7.2.
constexpr std::array<std::array<double, 4>, 15> quintic_designs{{
    {-0.0046, -0.0023, -0.1361, 0.0750},
    {-0.0064, -0.0033, -0.1330, 0.0779},
    {-0.0046, -0.0024, -0.1325, 0.0741},
    {-0.0026, -0.0013, -0.1323, 0.0698},
    {-0.0022, -0.0013, -0.1289, 0.0678},
    {-0.0127, -0.0060, -0.1410, 0.0928},
    {-0.0164, -0.0072, -0.1317, 0.0963},
    {-0.0119, -0.0055, -0.1347, 0.0894},
    {-0.0077, -0.0036, -0.1430, 0.0847},
    {-0.0085, -0.0024, -0.1633, 0.0928},
    {-0.0208, -0.0101, -0.1677, 0.1159},
    {-0.0216, -0.0127, -0.1461, 0.1119},
    {-0.0438, -0.0173, -0.0918, 0.1316},
    {-0.0341, -0.0127, -0.1237, 0.1254},
    {-0.0323, -0.0095, -0.1560, 0.1325},
}};

constexpr const char* kernel_names =
    "nearest linear keys bspline2 bspline3 bspline4 bspline5 bspline6 bspline7 bspline8 bspline9 "
    "omoms2 omoms3 omoms4 omoms5 omoms6 omoms7 opt3 opt5 "
    "opt3.1 opt3.2 opt3.3 opt3.4 opt3.5 opt3.6 opt3.7 opt3.8 opt3.9 opt3.10 opt3.11 opt3.12 "
    "opt3.13 opt5.1 opt5.2 opt5.3 opt5.4 opt5.5 opt5.6 opt5.7 opt5.8 opt5.9 opt5.10 opt5.11 "
    "opt5.12 opt5.13 opt5.14 opt5.15";

/// Nearer to the unit circle, a prefilter amplifies rounding errors ten-thousandfold.
constexpr double largest_pole = 0.98;

Basis named_basis(const std::string& name) {
  if (name == "nearest") return {{{0}}};
  if (name == "linear") return {{{1}}};
  if (name == "keys") return keys();
  if (name == "opt3") return named_basis("opt3.7");
  if (name == "opt5") return named_basis("opt5.10");
  const int number = std::stoi(name.substr(name.find_last_not_of("0123456789") + 1));
  if (name.starts_with("bspline")) return {{{number}}};
  if (name.starts_with("omoms")) return optimal_moms(number);
  if (name.starts_with("opt3"))
    return modified_bspline(std::array{cubic_designs.at(number - 1) / 2});
  return modified_bspline(quintic_designs.at(number - 1));
}

Basis require_stable(Basis basis, const char* name) {
  if (!(resample::Recursion(basis.samples()).radius() <= largest_pole)) {
    refuse(name, "these '", name, "' give an unstable prefilter; use smaller ones, or those from ",
           "spline.design");
  }
  return basis;
}

/// Rows of [degree, shift, weight]. Each must keep the knots and the support of the first term.
void add_terms(std::span<const double> rows, Basis& basis) {
  if (rows.size() % 3 != 0) refuse("terms", "'terms' takes rows of [degree, shift, weight]");
  double sum = 0;
  for (; !rows.empty(); rows = rows.subspan(3)) {
    const Term term{static_cast<int>(rows[0]), rows[1], rows[2]};
    const double room = (basis.degree() - term.degree) / 2.0 - term.shift;
    if (term.degree != rows[0] || term.degree < 0 || term.shift < 0 || room < 0 ||
        room != std::floor(room)) {
      refuse("terms", "the term of degree ", rows[0], " at ", rows[1],
             " does not fit: its shift must ", "be half of what its degree lacks of ",
             basis.degree(), ", or less by a whole number, and not negative");
    }
    basis.terms.push_back(term);
    if (term.shift > 0) basis.terms.push_back({term.degree, -term.shift, term.weight});
    sum += (term.shift > 0 ? 2 : 1) * term.weight;
  }
  if (std::abs(sum) > 5e-4) {
    refuse("terms", "these 'terms' would not keep a constant: their weights sum to ", sum,
           ", not 0");
  }
  for (Term& term : basis.terms) term.weight /= 1 + sum;
}

/// The B-spline that `kernel` names, with `moms` and `terms` added.
Basis extended_basis(const Values& parameters) {
  const char* const name = parameters.has("terms") ? "terms" : "moms";
  if (!parameters.text("kernel").starts_with("bspline") || parameters.has("coefficients")) {
    refuse(name, "'", name,
           "' adds to a B-spline; give one as in kernel=bspline3, and no 'coefficients'");
  }
  const int degree = named_basis(parameters.text("kernel")).degree();
  std::vector<double> weights =
      parameters.has("moms") ? parameters.numbers("moms") : std::vector<double>();
  if (2 * std::ssize(weights) > degree) {
    refuse("moms", "a B-spline of degree ", degree, " has only ", degree / 2,
           " even derivatives to weigh");
  }
  weights.insert(weights.begin(), 1);
  Basis basis = moms(degree, weights);
  if (parameters.has("terms")) add_terms(parameters.numbers("terms"), basis);
  return require_stable(basis, name);
}

Basis given_basis(std::span<const double> weights) {
  if (weights.size() != 2 && weights.size() != 5) {
    refuse("coefficients", "'coefficients' must be [g10, g11] or [g10, g11, g12, g30, g31]");
  }
  Basis basis = modified_bspline(weights.subspan(1));
  const double needed = basis.terms.back().weight;
  if (std::abs(weights[0] - needed) > 5e-4) {
    refuse("coefficients", "these 'coefficients' would not keep a constant; the first must be ",
           needed);
  }
  return require_stable(basis, "coefficients");
}

}  // namespace

resample::Parameters kernel_parameters() {
  return {choice("kernel", kernel_names,
                 "opt5 is the most accurate, and opt3 faster; opt3.N and opt5.N are the rows of "
                 "the published tables")
              .initial("opt5"),
          number("coefficients",
                 "A kernel of your own in place of 'kernel': [g10, g11] for degree 3, or "
                 "[g10, g11, g12, g30, g31] for degree 5")
              .list()
              .range(-10, 10),
          number("moms",
                 "With kernel=bsplineN: the weights of its derivatives of order 2, 4, ... to add")
              .list()
              .range(-10, 10),
          number("terms",
                 "With kernel=bsplineN: lower B-splines to add, as rows of [degree, shift, "
                 "weight]; each is added at -shift too")
              .list()
              .range(-10, 10)};
}

resample::Parameters model_parameters() {
  return resample::join({kernel_parameters(),
                         {choice("border", "mirror symmetric periodic edge constant",
                                 "How the data goes on beyond its edge; constant is 'fill', or 0")
                              .initial("mirror"),
                          resample::fill_parameter}});
}

Basis basis_of(const Values& parameters) {
  if (parameters.has("moms") || parameters.has("terms")) return extended_basis(parameters);
  if (parameters.has("coefficients")) return given_basis(parameters.numbers("coefficients"));
  return named_basis(parameters.text("kernel"));
}

Basis resampling_basis(const Plan& plan) {
  const bool nearest = plan.is("kernel", "nearest") && !plan.has("coefficients");
  if (nearest || !grid::holds_labels(plan.input().metadata)) return basis_of(plan);
  if (plan.is("kernel", "opt5") && !plan.has("coefficients")) {
    plan.host().warn(
        "the data holds labels, so the kernel is nearest; `read labels=false` interpolates");
    return named_basis("nearest");
  }
  plan.host().warn("the data holds labels, and this kernel makes new ones; use kernel=nearest");
  return basis_of(plan);
}

void check_kernel(const Values& parameters) { basis_of(parameters); }

resample::Model model_of(const Values& parameters, const Basis& basis) {
  // A constant border is filled in afterwards.
  const Border border =
      parameters.is("border", "constant") ? Border::mirror : chosen_border(parameters);
  return {basis.farrow(), resample::Recursion(basis.samples()), {border, border, border}};
}

resample::Model model_for(const resample::Mapping& mapping, const resample::Model& model) {
  return mapping.hits_samples() ? resample::Model{resample::lagrange(1), {}, model.borders} : model;
}

}  // namespace sigloom::spline
