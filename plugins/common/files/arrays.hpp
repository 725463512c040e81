// What the array formats share: default axes, sample encodings, and the checks before writing.
#pragma once

#include <bit>
#include <sigloom/files.hpp>
#include <sigloom/format.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::files {

static_assert(std::endian::native == std::endian::little, "the formats assume little-endian");

/// The box of a file's array, with `axes` if they fit and else x, yx, zyx, tzyx, tzyxc. Refuses
/// lengths that no real array has.
Box array_box(std::span<const Index> shape, std::string_view axes = {});

inline std::vector<Index> shape_of(const Box& box) { return {box.shape, box.shape + box.rank}; }
/// The samples of a dense view.
inline std::string_view bytes_of(const AnyView& view) {
  return {static_cast<const char*>(view.data), static_cast<size_t>(view.byte_count())};
}
/// The position, in samples, of a slab's plane within the whole dense plane.
Index first_sample(const Slab& slab, size_t plane = 0);

/// A dense view of samples of a run-time type.
AnyView dense_view(void* data, const Box& box, Type type);
/// `View::arrange` for a run-time type.
AnyView arrange(const AnyView& view, std::string_view axes);
/// Whether the samples follow one another in the order of the axes.
bool is_dense(const AnyView& view);
/// The part of `box` that lies within `limits`, along the axes that both have.
Box intersection(Box box, const Box& limits);
/// `copy`, but quick where both views interleave their channels alike.
void copy_samples(const AnyView& from, const AnyView& to);

/// Reverses each of `count` words of `size` bytes.
void swap_bytes(void* data, Index count, Index size);
/// Swaps the byte order of samples; complex ones part by part.
void swap_samples(void* data, Index count, Type type);
/// Turns the `count` half-precision numbers at the start of `data` into floats, in place.
void widen_halves(void* data, Index count);

/// The type that holds scaled samples without loss.
Type scaled_type(Type stored);
/// Sets the dense `into` to slope * stored + intercept. `stored` may be its own start.
void scale_samples(const void* stored, Type type, double slope, double intercept,
                   const AnyView& into);

/// How a file holds a sample, in the terms of NumPy's type strings such as "<f4".
struct Encoding {
  char kind = 'u';  // b i u f c, or S and U for fixed-width text
  Index size = 1;   // bytes
  bool big_endian = false;

  static Encoding parse(std::string_view text);
  static Encoding of(Type type);
  std::string spell() const;
  /// Booleans are read as uint8, and half precision as float32.
  Type type() const;
  /// Turns `count` stored numbers into `type()`, in place; `data` has room for the result.
  void decode(void* data, Index count) const;
};

/// Reads one plane whose samples follow one another from `offset` on.
std::unique_ptr<Reader> dense_reader(std::unique_ptr<Source> source, Index offset,
                                     Encoding encoding);

/// The only plane, which holds numbers; otherwise refuses, naming what can hold the dataset.
Plane& single_array(Dataset& dataset, std::string_view format);

/// Whether a reader that can only decode forwards should keep what it has decoded, so that a look
/// at the data before the run does not cost a second pass.
inline bool worth_holding(const File& file, Index bytes) {
  return bytes <= file.memory_budget() / 8;
}

/// Names as a list for a message: the first few of them.
std::string list_names(const std::vector<std::string>& names);

}  // namespace sigloom::files
