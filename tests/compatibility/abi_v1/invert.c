/* A point op in plain C, against the ABI alone: white - value, on data of one plane. */
#include <math.h>
#include <sigloom/abi.h>
#include <stdlib.h>

static int plan(const sigloom_op* op, const sigloom_host* host, const sigloom_plan* given,
                void** state) {
  (void)op;
  if (given->inputs[0]->plane_count != 1) {
    host->fail(given->step, NULL, "the op takes one plane; use 'select plane=NAME'");
    return 1;
  }
  /* A newer host's structs may be longer, so a copy states its own size. */
  sigloom_plane plane = *given->inputs[0]->planes[0];
  plane.size = sizeof plane;
  plane.type = SIGLOOM_FLOAT32;
  const sigloom_plane* planes[] = {&plane};
  sigloom_dataset output = *given->inputs[0];
  output.size = sizeof output;
  output.planes = planes;

  sigloom_task_input input = {.size = sizeof input, .type = SIGLOOM_FLOAT32};
  const sigloom_task_input* inputs[] = {&input};
  const sigloom_plane_index result = {0, 0};
  sigloom_task task = {.size = sizeof task,
                       .domain = plane.box,
                       .inputs = inputs,
                       .input_count = 1,
                       .outputs = &result,
                       .output_count = 1};
  for (int i = 0; i < plane.box.rank; ++i) {
    input.needs[i].follows = plane.box.axes[i];
    task.granule[i] = 1;
  }
  if (host->set_output(given->step, 0, &output) || host->add_task(given->step, &task)) return 1;

  float* white = malloc(sizeof *white);
  if (white == NULL) {
    host->fail(given->step, NULL, "out of memory");
    return 1;
  }
  *white = (float)given->parameters.items[0].numbers[0];
  *state = white;
  return 0;
}

static void invert(float white, const sigloom_view* in, const sigloom_view* out, int axis,
                   const float* from, float* to) {
  if (axis == out->box.rank) {
    *to = white - *from;
    return;
  }
  for (int64_t i = 0; i < out->box.shape[axis]; ++i) {
    invert(white, in, out, axis + 1, from + i * in->stride[axis], to + i * out->stride[axis]);
  }
}

static int process(const void* state, const sigloom_host* host, const sigloom_tile* tile) {
  (void)host;
  invert(*(const float*)state, tile->inputs, tile->outputs, 0, tile->inputs->data,
         tile->outputs->data);
  return 0;
}

static const sigloom_parameter white = {.size = sizeof(sigloom_parameter),
                                        .name = "white",
                                        .help = "The value that becomes 0",
                                        .kind = SIGLOOM_PARAMETER_NUMBER,
                                        .initial = "255",
                                        .minimum = -HUGE_VAL,
                                        .maximum = HUGE_VAL};
static const sigloom_parameter* const parameters[] = {&white};
static const sigloom_port image = {sizeof(sigloom_port), "image", "The data", "array", 0};
static const sigloom_port* const ports[] = {&image};

static const sigloom_op levels = {.size = sizeof(sigloom_op),
                                  .name = "invert.levels",
                                  .help = "Make a negative",
                                  .example = "generate invert.levels",
                                  .parameters = parameters,
                                  .parameter_count = 1,
                                  .inputs = ports,
                                  .input_count = 1,
                                  .outputs = ports,
                                  .output_count = 1,
                                  .plan = plan,
                                  .process = process,
                                  .destroy = free};
static const sigloom_op* const ops[] = {&levels};

const sigloom_plugin* sigloom_plugin_entry(void) {
  static const sigloom_plugin plugin = {
      sizeof(sigloom_plugin), SIGLOOM_ABI_VERSION, "invert", "1.0", ops, 1, NULL, 0};
  return &plugin;
}
