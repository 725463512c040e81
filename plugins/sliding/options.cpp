#include "sliding/options.hpp"

#include <bit>

namespace sigloom::sliding {
namespace {

constexpr const char* transforms = "dct dft walsh haar db2 db4";
constexpr const char* methods = "overlap central laplacian";

/// The enumerator at the place of the chosen word, or the first without the parameter.
template <class Choice>
Choice chosen(const Values& parameters, const char* name, const char* words) {
  const std::vector<std::string> list = split(words, ' ');
  const auto found = std::ranges::find(list, parameters.text(name, list[0]));
  return static_cast<Choice>(found - list.begin());
}

Window given_window(const Values& parameters) {
  Window window;
  window.transform = chosen<Transform>(parameters, "transform", transforms);
  window.method = chosen<Method>(parameters, "method", methods);
  if (window.method == Method::laplacian) window.size = {1, 3, 3};
  if (!parameters.is_text("window")) window.size = on_three_axes(parameters.integers("window"));
  if (parameters.has("step")) window.step = on_three_axes(parameters.integers("step"));
  return window;
}

bool needs_power_of_two(Transform transform) {
  return transform == Transform::walsh || transform == Transform::db2 ||
         transform == Transform::db4;
}

}  // namespace

Parameter window_parameter(const char* help) {
  return integer("window", help).words("auto").initial("auto").range(1, 1024).list();
}
Parameter step_parameter() {
  return integer("step", "Between windows, per axis; [2,1] is nearly twice as fast")
      .initial("1")
      .range(1, 1024)
      .list();
}
Parameter transform_parameter() {
  return choice("transform", transforms,
                "Of a window. haar suits steps; walsh and the Daubechies wavelets need lengths "
                "that are powers of two")
      .initial("dct");
}
Parameter method_parameter(const char* initial) {
  return choice("method", methods,
                "overlap averages whole windows; central keeps the middle sample of an odd window; "
                "laplacian does so from four directional Laplacians of 3x3 samples")
      .initial(initial);
}
Parameter threshold_parameter() {
  return number("threshold", "Of the first pass, in sigmas. auto suits the rule: 2.7 for rejective")
      .words("auto")
      .initial("auto")
      .at_least(0);
}
Parameter softness_parameter() {
  return number("power", "Of rule=softened below the threshold; a high one approaches rejective")
      .initial("4")
      .range(1, 100);
}

std::string three_axes(const Box& box) {
  const std::string axes = inner_axes(box, 3);
  if (axes.empty()) fail("a single value has no neighbours to be filtered with");
  return std::string("_-").substr(axes.size() - 1) + axes;
}

Triple on_three_axes(const std::vector<Index>& list) {
  Triple values{1, 1, 1};
  std::ranges::copy(list, values.end() - list.size());
  return values;
}

void check_lengths(const Window& window, std::string_view parameter) {
  for (const Index length : window.size) {
    if (window.method != Method::overlap && length % 2 == 0)
      refuse(parameter, "a window of ", length, " has no central sample; give odd lengths");
    if (needs_power_of_two(window.transform) && !std::has_single_bit<size_t>(length))
      refuse(parameter, "this transform needs lengths that are powers of two, not ", length);
  }
  if (window.count() > 1 << 18) refuse(parameter, "a window holds at most 262144 samples");
}

void check_window(const Values& parameters) {
  for (const char* name : {"window", "step"}) {
    if (parameters.has(name) && !parameters.is_text(name) && parameters.numbers(name).size() > 3)
      refuse(name, "'", name, "' takes at most three lengths: [t or z, y, x]");
  }
  const Window window = given_window(parameters);
  if (window.method != Method::overlap) {
    if (window.step != Triple{1, 1, 1}) refuse("step", "'step' needs method=overlap");
    if (needs_power_of_two(window.transform))
      refuse("transform", "this transform has no odd length, so it needs method=overlap");
  }
  if (window.method == Method::laplacian &&
      (window.size != Triple{1, 3, 3} || window.transform != Transform::dct)) {
    refuse("method", "the Laplacians are of the DCT of 3x3 samples; for others use method=central");
  }
  check_lengths(window, "window");
  if (!parameters.is_text("window") &&
      !std::ranges::equal(window.step, window.size, std::less_equal()))
    refuse("step", "a step is longer than the window");
}

Window resolve_window(const Values& parameters, const Box& box, const Triple& automatic) {
  const std::string axes = three_axes(box);
  Window window = given_window(parameters);
  if (!parameters.is_text("window")) {
    covered_axes(parameters, "window", box);
  } else if (window.method != Method::laplacian) {
    window.size = automatic;
    window.size[0] = std::min(window.size[0], box.size(axes[0]));
    if (needs_power_of_two(window.transform))
      window.size[0] = static_cast<Index>(std::bit_floor<size_t>(window.size[0]));
    for (Index& length : window.size)
      length = std::max<Index>(window.method == Method::central ? (length - 1) | 1 : length, 1);
  }
  for (size_t i = 0; i < 3; ++i) {
    // The mirror image of a single sample repeats its noise, which would then pass for signal.
    if (box.size(axes[i]) == 1) window.size[i] = window.step[i] = 1;
    if (window.step[i] > window.size[i])
      refuse("step", "the step along ", axes[i], " is longer than the window, ", window.size[i]);
  }
  // On a line, the only Laplacian is the second function of the DCT.
  if (window.method == Method::laplacian && window.count() < 9) window.method = Method::central;
  return window;
}

Pass resolve_pass(const Values& parameters, const Window& window) {
  Pass pass;
  pass.rule = parameters.is("rule", "hard")
                  ? Rule::rejective
                  : chosen<Rule>(parameters, "rule", "rejective soft softened empirical - ideal");
  constexpr std::array<double, 6> thresholds{2.7, 1.5, 3.8, 1.9, 3, 1};
  double threshold = thresholds[static_cast<size_t>(pass.rule)];
  // The modulus of a complex coefficient strays less far than a real one does.
  if (window.transform == Transform::dft && pass.rule != Rule::wiener) threshold *= 0.8;
  // Without the averaging of windows, the noise that slips through weighs more.
  if (window.method != Method::overlap && pass.rule != Rule::wiener) threshold *= 1.18;
  pass.threshold = parameters.number("threshold", threshold);
  pass.power = parameters.number("power", 1);
  return pass;
}

void set_halo(TaskInput& input, const std::string& axes, const Triple& reach) {
  for (size_t i = 0; i < 3; ++i) input.halo(axes[i], reach[i], reach[i]);
  input.border(Border::symmetric);
}

void prefer_tiles(Task& task, const Box& box, const Triple& longest) {
  const std::string axes = three_axes(box);
  for (size_t i = 0; i < 3 && box.count() > 0; ++i) {
    const Index length = box.size(axes[i]);
    if (longest[i] > 0) task.prefer(axes[i], divide_up(length, divide_up(length, longest[i])));
  }
}

// Even tiles, large beside their halo, yet enough of them in a lone picture to share out.
void shape_task(Task& task, const Recipe& recipe, double copies) {
  const Box& box = task.input().box();
  const std::string axes = three_axes(box);
  set_halo(task.input(), axes, recipe.reach());
  const Triple& window = recipe.windows.back().size;
  const bool solid = window[0] > 1;
  const bool few = Box(box).erase('c').count() <= Index{1} << 20;
  Triple longest{solid ? 24 : 0, few ? 136 : 272, solid || few ? 256 : 512};
  if (!box.has(axes[1])) longest[2] = 1 << 14;
  for (size_t i = 0; i < 3; ++i) longest[i] = std::max(longest[i], 4 * (window[i] - 1));
  prefer_tiles(task, box, longest);
  const Index rows = std::min(longest[1], box.size(axes[1])) + 4 * window[1];
  const Index columns = std::min(longest[2], box.size(axes[2])) + 4 * window[2] + 32;
  const Index count = std::ssize(recipe.windows);
  const Index buffers = window[0] * rows * ((3 + recipe.passes) * columns + 64 * window[2]);
  task.working_memory(copies + static_cast<double>(count * (recipe.passes - (count > 1 ? -1 : 1))),
                      count * buffers * size_of(task.input().type()));
}

}  // namespace sigloom::sliding
