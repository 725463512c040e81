/* The boundary between the Sigloom host and its plugins. Plain C; no exception crosses it.
 *
 * Compatibility: a struct that starts with `size` only ever grows at its end, and the reader of
 * one checks `size` before touching a field that version 1 lacks. All other structs are frozen.
 * Pointers handed to a function are borrowed for that call unless its comment says otherwise.
 * A function that returns `int` returns 0, or else nonzero after a call of `fail`. */
#ifndef SIGLOOM_ABI_H
#define SIGLOOM_ABI_H

/* NOLINTBEGIN(modernize-*): this header is C. */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SIGLOOM_ABI_VERSION 1
#define SIGLOOM_MAX_RANK 8
/* The length of the outermost axis of a stream whose end has not been seen yet (a pipe). */
#define SIGLOOM_OPEN_LENGTH (INT64_C(1) << 36)
#define SIGLOOM_EXPORT __attribute__((visibility("default")))

/* ---- Data ---- */

enum {
  SIGLOOM_NO_TYPE,
  SIGLOOM_UINT8,
  SIGLOOM_INT8,
  SIGLOOM_UINT16,
  SIGLOOM_INT16,
  SIGLOOM_UINT32,
  SIGLOOM_INT32,
  SIGLOOM_UINT64,
  SIGLOOM_INT64,
  SIGLOOM_FLOAT32,
  SIGLOOM_FLOAT64,
  SIGLOOM_COMPLEX64,
  SIGLOOM_COMPLEX128,
  SIGLOOM_BYTES /* each sample is a sigloom_bytes: a text cell, a coded frame, a document */
};

typedef struct sigloom_bytes {
  const char* data;
  size_t count;
} sigloom_bytes;

/* `count` bytes of text if `text` is not null, else `count` numbers. */
typedef struct sigloom_value {
  const char* key;
  const char* text;
  const double* numbers;
  size_t count;
} sigloom_value;

typedef struct sigloom_values {
  const sigloom_value* items;
  size_t count;
} sigloom_values;

/* A region in dataset coordinates. `axes` has one letter an axis, outermost first. */
typedef struct sigloom_box {
  int32_t rank;
  char axes[SIGLOOM_MAX_RANK + 4];
  int64_t origin[SIGLOOM_MAX_RANK];
  int64_t shape[SIGLOOM_MAX_RANK];
} sigloom_box;

/* `data` points at the sample at `box.origin`. Strides count samples. */
typedef struct sigloom_view {
  void* data;
  int32_t type;
  sigloom_box box;
  int64_t stride[SIGLOOM_MAX_RANK];
} sigloom_view;

typedef struct sigloom_plane {
  size_t size;
  const char* name;
  sigloom_box box;
  int32_t type;
  int32_t source_type; /* the file's type while values are in its units, else SIGLOOM_NO_TYPE */
  int32_t source_bits; /* significant bits of source_type; 0 for all */
  sigloom_values metadata;
} sigloom_plane;

typedef struct sigloom_dataset {
  size_t size;
  const char* kind; /* "array", "table", or a name that a family defines */
  const sigloom_plane* const* planes;
  size_t plane_count;
  sigloom_values metadata;
} sigloom_dataset;

/* ---- Declarations ---- */

enum {
  SIGLOOM_PARAMETER_FLAG,
  SIGLOOM_PARAMETER_INTEGER,
  SIGLOOM_PARAMETER_NUMBER,
  SIGLOOM_PARAMETER_LENGTH, /* metres; written with a unit */
  SIGLOOM_PARAMETER_CHOICE,
  SIGLOOM_PARAMETER_TEXT
};

enum {
  SIGLOOM_PARAMETER_REQUIRED = 1,
  SIGLOOM_PARAMETER_LIST = 2, /* a list of words arrives as one text, joined by line feeds */
  SIGLOOM_PARAMETER_ABOVE_MINIMUM = 4 /* the minimum itself is refused */
};

typedef struct sigloom_parameter {
  size_t size;
  const char* name;
  const char* help;
  int32_t kind;
  uint32_t flags;
  const char* initial; /* the default as a user would write it, or null */
  const char* words;   /* space-separated choices; a number may be one of these instead */
  const char* unit;
  double minimum;
  double maximum;
} sigloom_parameter;

enum { SIGLOOM_PORT_OPTIONAL = 1, SIGLOOM_PORT_REPEATED = 2 /* the last input only */ };

typedef struct sigloom_port {
  size_t size;
  const char* name;
  const char* help;
  const char* kinds; /* space-separated dataset kinds that an input takes; "*" for any */
  uint32_t flags;
} sigloom_port;

/* ---- Tasks: what an op needs in order to compute a region ---- */

enum {
  SIGLOOM_NEED_SAME,   /* the tile's span along the axis `follows`, widened by the halo */
  SIGLOOM_NEED_MAPPED, /* whatever the op's `region` function says */
  SIGLOOM_NEED_WHOLE   /* the whole axis, widened by the halo */
};

typedef struct sigloom_need {
  int32_t mode;
  char follows;
  int64_t before;
  int64_t after;
} sigloom_need;

enum {
  SIGLOOM_BORDER_MIRROR,    /* c b | a b c */
  SIGLOOM_BORDER_SYMMETRIC, /* b a | a b c */
  SIGLOOM_BORDER_PERIODIC,
  SIGLOOM_BORDER_EDGE,
  SIGLOOM_BORDER_CONSTANT,
  SIGLOOM_BORDER_NONE /* the region is cut at the dataset's edge */
};

typedef struct sigloom_task_input {
  size_t size;
  size_t port;
  size_t plane;
  int32_t type; /* the host converts to this */
  int32_t border;
  double fill;
  int32_t finite; /* the host refuses NaN and infinity, naming the position */
  sigloom_need needs[SIGLOOM_MAX_RANK];
} sigloom_task_input;

typedef struct sigloom_plane_index {
  size_t port;
  size_t plane;
} sigloom_plane_index;

/* Whether tiles pass state on along the outermost axis. If so they come in order along it, with no
 * gap, and are cut alike along the other axes. */
enum {
  SIGLOOM_CARRY_NOTHING,
  SIGLOOM_CARRY_HALO,   /* the state follows from the halo, so the first tile may lie anywhere */
  SIGLOOM_CARRY_HISTORY /* it follows from all earlier slices, so the first tile lies at 0 */
};

/* The host cuts `domain` into tiles. A tile's part of an output is the tile's span along the
 * axes that are cut, and the whole of every other axis. */
typedef struct sigloom_task {
  size_t size;
  sigloom_box domain;
  int64_t granule[SIGLOOM_MAX_RANK];   /* tiles start at multiples of this; 0: never cut */
  int64_t preferred[SIGLOOM_MAX_RANK]; /* a good tile length; 0: the host chooses */
  const sigloom_task_input* const* inputs;
  size_t input_count;
  const sigloom_plane_index* outputs;
  size_t output_count;
  uint64_t working_bytes; /* memory that one tile takes beside its views ... */
  double working_copies;  /* ... plus this many times the size of its largest view */
  int64_t carry;          /* version 1 lacks this */
} sigloom_task;

enum { SIGLOOM_TALLY_SUM, SIGLOOM_TALLY_MINIMUM, SIGLOOM_TALLY_MAXIMUM };

/* One step of a run; valid, from any thread, until the step's state is destroyed. */
typedef struct sigloom_step sigloom_step;
/* Memory that lasts until the `process`, `finish` or `read` call returns. */
typedef struct sigloom_arena sigloom_arena;

typedef struct sigloom_plan {
  size_t size;
  sigloom_step* step;
  sigloom_values parameters;
  const sigloom_dataset* const* inputs; /* null for an optional input that is not connected */
  size_t input_count;
  const uint8_t* wanted; /* for each output port, whether anything reads it */
  int32_t running;       /* 0 while checking: no sample can be had and no tile will come */
  int32_t double_precision;
  uint64_t memory_budget;
} sigloom_plan;

/* In every view of a tile, the last axis that is not `c` has stride 1. */
typedef struct sigloom_tile {
  size_t size;
  sigloom_step* step;
  sigloom_arena* arena;
  size_t task;
  sigloom_box box;
  const sigloom_view* inputs;
  size_t input_count;
  const sigloom_view* outputs;
  size_t output_count;
  double* tallies;
  /* Version 1 lacks this. The task carries state, and this tile follows its last one. Its inputs
   * then hold only the slices that no earlier tile was given, which may be none. */
  int64_t resumes;
} sigloom_tile;

/* ---- FFT: FFTW's definitions, unnormalised ---- */

enum {
  SIGLOOM_FFT_FORWARD, /* exp(-2 pi i k n / N) */
  SIGLOOM_FFT_BACKWARD,
  SIGLOOM_FFT_REAL_FORWARD,  /* N reals to N/2 + 1 complex values along the last axis */
  SIGLOOM_FFT_REAL_BACKWARD, /* destroys its input */
  SIGLOOM_FFT_DCT1,
  SIGLOOM_FFT_DCT2,
  SIGLOOM_FFT_DCT3,
  SIGLOOM_FFT_DCT4,
  SIGLOOM_FFT_DST1,
  SIGLOOM_FFT_DST2,
  SIGLOOM_FFT_DST3,
  SIGLOOM_FFT_DST4
};

typedef struct sigloom_fft_axis {
  int64_t length;
  int64_t input_stride;
  int64_t output_stride;
} sigloom_fft_axis;

typedef struct sigloom_fft_shape {
  size_t size;
  int32_t kind;
  int32_t double_precision;
  int32_t in_place;
  const sigloom_fft_axis* axes;
  size_t axis_count;
  const sigloom_fft_axis* batch;
  size_t batch_count;
} sigloom_fft_shape;

typedef struct sigloom_fft sigloom_fft;

/* ---- The host ---- */

typedef struct sigloom_host {
  size_t size;

  /* At any time. `parameter`, which may be null, names the parameter at fault. */
  void (*fail)(sigloom_step*, const char* parameter, const char* message);
  void (*warn)(sigloom_step*, const char* message);
  void (*report)(sigloom_step*, const sigloom_value*);
  int (*cancelled)(sigloom_step*);
  int (*concurrency)(sigloom_step*);
  /* Calls body(user, i) for i in [0, count) on the run's threads, until one returns nonzero. */
  int (*parallel_for)(sigloom_step*, int64_t count, int (*body)(void*, int64_t), void* user);
  /* Plans are cached, last as long as the process, and may run on many threads at once. */
  const sigloom_fft* (*fft_plan)(sigloom_step*, const sigloom_fft_shape*);
  void (*fft_run)(const sigloom_fft*, void* input, void* output);
  /* Uninitialised and aligned to 64 bytes; null if there is no memory. */
  void* (*scratch)(sigloom_arena*, size_t bytes);

  /* While planning, opening or preparing. */
  int (*set_output)(sigloom_step*, size_t port, const sigloom_dataset*);
  /* Declares memory that the step holds throughout the run; fails if the budget cannot. */
  int (*reserve)(sigloom_step*, uint64_t bytes);

  /* While planning. */
  int (*add_task)(sigloom_step*, const sigloom_task*);
  /* Appends slots that each tile finds empty, and that the host combines in tile order. */
  int (*add_tallies)(sigloom_step*, int32_t rule, size_t count);
  /* Computes the region `into->box` of an input, converted to `into->type`. */
  int (*sample)(sigloom_step*, size_t port, size_t plane, const sigloom_view* into);
  /* Lowers *length to that of the input's outermost axis, reading a pipe that far if need be. */
  int (*available)(sigloom_step*, size_t port, int64_t* length);

  /* While opening: another file that the reader uses, which no output may overwrite. */
  void (*also_reads)(sigloom_step*, const char* path);
  /* While preparing: every slab written starts at a multiple of `slices`. */
  void (*set_granule)(sigloom_step*, int64_t slices);
  /* While writing: the temporary name under which to make the file or folder `path`. The host
   * renames it once the whole run has succeeded. Valid as long as the step; null on failure. */
  const char* (*stage)(sigloom_step*, const char* path);

  /* Version 1 lacks this. At any time: how a result is shown to people. `unit` may be empty, and
   * a magnitude below `negligible` is rounding error, which is shown as 0. */
  void (*describe_result)(sigloom_step*, const char* key, const char* unit, double negligible);
} sigloom_host;

/* ---- Ops ---- */

typedef struct sigloom_op {
  size_t size;
  const char* name;    /* "family.name" */
  const char* help;    /* the first line is the summary */
  const char* example; /* the words after `sigloom apply none none` that run this op */
  const sigloom_parameter* const* parameters;
  size_t parameter_count;
  const sigloom_port* const* inputs;
  size_t input_count;
  const sigloom_port* const* outputs;
  size_t output_count;
  const void* user;

  /* Optional: refuses parameters that no input could make right. */
  int (*check)(const struct sigloom_op*, const sigloom_host*, sigloom_step*, sigloom_values);
  /* Describes the outputs, adds the tasks, and makes the state that the other functions get. */
  int (*plan)(const struct sigloom_op*, const sigloom_host*, const sigloom_plan*, void** state);
  /* For inputs with mapped axes: corrects `region`, which arrives whole along those. */
  int (*region)(const void* state, size_t task, size_t input, const sigloom_box* tile,
                sigloom_box* region);
  /* Called on many threads at once. */
  int (*process)(const void* state, const sigloom_host*, const sigloom_tile*);
  /* Optional: called after the last tile with the combined tallies. Its outputs are the planes
   * that no task writes, in order of port and plane. */
  int (*finish)(const void* state, const sigloom_host*, const sigloom_tile*);
  void (*destroy)(void* state);
} sigloom_op;

/* ---- Formats ---- */

typedef struct sigloom_file {
  size_t size;
  sigloom_step* step;
  const char* path; /* "-" for standard input or output */
  sigloom_values options;
  const sigloom_dataset* dataset; /* what is to be written; null when reading */
  uint64_t memory_budget;
} sigloom_file;

/* Slices [first, first + count) along the outermost axis, each plane dense in the order of its
 * axes. A dataset whose planes do not share that axis and its length is one slice. */
typedef struct sigloom_slab {
  size_t size;
  sigloom_step* step;
  sigloom_arena* arena;
  int64_t first;
  int64_t count;
  const sigloom_view* planes;
  size_t plane_count;
} sigloom_slab;

enum {
  SIGLOOM_SNIFF_NO,
  SIGLOOM_SNIFF_PLAUSIBLE, /* enough if the extension agrees */
  SIGLOOM_SNIFF_CERTAIN
};

enum {
  SIGLOOM_FORMAT_PIPES = 1,       /* reads and writes "-" and named pipes */
  SIGLOOM_FORMAT_OPEN_LENGTH = 2, /* writes a stream of SIGLOOM_OPEN_LENGTH */
  SIGLOOM_FORMAT_PARTS = 4        /* several processes may write disjoint slabs of one output */
};

typedef struct sigloom_format {
  size_t size;
  const char* name;
  const char* help;
  const char* extensions; /* space-separated, lower case, no leading dot: "nii nii.gz" */
  const char* kinds;      /* the dataset kinds that it writes; "*" for any */
  uint32_t flags;
  const sigloom_parameter* const* read_options;
  size_t read_option_count;
  const sigloom_parameter* const* write_options;
  size_t write_option_count;
  const void* user;

  /* Reading; null if the format cannot. `head` is the first 4096 bytes; empty for a folder. */
  int (*sniff)(const struct sigloom_format*, const char* path, sigloom_bytes head);
  /* Describes the file with `set_output`. */
  int (*open)(const struct sigloom_format*, const sigloom_host*, const sigloom_file*,
              void** reader);
  /* Slabs come in any order, one at a time, except that an open stream is read once, in order,
   * and lowers *count at its end. */
  int (*read)(void* reader, const sigloom_host*, const sigloom_slab*, int64_t* count);
  void (*destroy_reader)(void* reader);

  /* Writing; null if the format cannot. `prepare` touches no file: it refuses the dataset, or
   * gives it back with `set_output`, each plane in the sample type that `write` wants. */
  int (*prepare)(const struct sigloom_format*, const sigloom_host*, const sigloom_file*);
  int (*create)(const struct sigloom_format*, const sigloom_host*, const sigloom_file*,
                void** writer);
  int (*write)(void* writer, const sigloom_host*, const sigloom_slab*);
  int (*close)(void* writer, const sigloom_host*, sigloom_step*);
  void (*destroy_writer)(void* writer);
} sigloom_format;

/* ---- The plugin ---- */

typedef struct sigloom_plugin {
  size_t size;
  uint32_t abi_version;
  const char* name;
  const char* version;
  const sigloom_op* const* ops;
  size_t op_count;
  const sigloom_format* const* formats;
  size_t format_count;
} sigloom_plugin;

/* The one symbol that a plugin exports. What it returns lasts as long as the process. */
SIGLOOM_EXPORT const sigloom_plugin* sigloom_plugin_entry(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
