#include "common/files/arrays.hpp"

#include <cmath>
#include <cstring>
#include <sigloom/text.hpp>

namespace sigloom::files {
namespace {

template <class Word>
void swap_words(char* bytes, Index count) {
  for (Index i = 0; i < count; ++i, bytes += sizeof(Word)) {
    Word word;
    std::memcpy(&word, bytes, sizeof word);
    word = static_cast<Word>(__builtin_bswap64(word) >> (64 - 8 * sizeof word));
    std::memcpy(bytes, &word, sizeof word);
  }
}

float from_half(std::uint16_t half) {
  const int exponent = half >> 10 & 31;
  const auto fraction = static_cast<float>(half & 1023);
  float value = std::ldexp(exponent > 0 ? fraction + 1024 : fraction, std::max(exponent, 1) - 25);
  if (exponent == 31) value = fraction == 0 ? INFINITY : NAN;
  return half >> 15 != 0 ? -value : value;
}

class DenseReader final : public Reader {
 public:
  DenseReader(std::unique_ptr<Source> source, Index offset, Encoding encoding)
      : source_(std::move(source)), offset_(offset), encoding_(encoding) {}

  Index read(const Slab& slab) override {
    const Index count = slab.plane().region().count();
    source_->read_at(offset_ + first_sample(slab) * encoding_.size, slab.plane().data,
                     count * encoding_.size);
    encoding_.decode(slab.plane().data, count);
    return slab.count();
  }

 private:
  std::unique_ptr<Source> source_;
  Index offset_;
  Encoding encoding_;
};

}  // namespace

Box array_box(std::span<const Index> shape, std::string_view axes) {
  constexpr std::array<std::string_view, max_rank + 1> defaults{
      "", "x", "yx", "zyx", "tzyx", "tzyxc", "wtzyxc", "vwtzyxc", "uvwtzyxc"};
  if (shape.size() > max_rank) {
    fail("the array has ", shape.size(), " axes; at most ", max_rank, " are supported");
  }
  const Box box(axes.size() == shape.size() ? axes : defaults[shape.size()], shape);
  const bool possible =
      std::ranges::all_of(shape, [](Index length) { return length >= 0 && length < open_length; });
  if (!possible || box.count() >= Index{1} << 56) {
    fail("the header is damaged: it gives the shape ", box.describe());
  }
  return box;
}

Index first_sample(const Slab& slab, size_t plane) {
  return slab.first() == 0 ? 0 : slab.first() * (slab.plane(plane).region().count() / slab.count());
}

AnyView dense_view(void* data, const Box& box, Type type) {
  AnyView view(View<std::uint8_t>(static_cast<std::uint8_t*>(data), box));
  view.type = static_cast<std::int32_t>(type);
  return view;
}

AnyView arrange(const AnyView& view, std::string_view axes) {
  AnyView untyped = view;
  untyped.type = SIGLOOM_UINT8;
  AnyView arranged(untyped.as<std::uint8_t>().arrange(axes));
  arranged.type = view.type;
  return arranged;
}

bool is_dense(const AnyView& view) {
  Index step = 1;
  for (int i = view.box.rank - 1; i >= 0; step *= view.box.shape[i--]) {
    if (view.box.shape[i] > 1 && view.stride[i] != step) return false;
  }
  return true;
}

Box intersection(Box box, const Box& limits) {
  for (const char axis : limits.names()) {
    const Index first = std::max(box.begin(axis), limits.begin(axis));
    box.set(axis, first, std::max<Index>(std::min(box.end(axis), limits.end(axis)) - first, 0));
  }
  return box;
}

void copy_samples(const AnyView& from, const AnyView& to) {
  AnyView source = arrange(from.crop(to.region()), to.region().names());
  AnyView target = to;
  const int last = to.box.rank - 1;
  const auto interleaved = [last](const AnyView& view) {
    return view.stride[last] == 1 && view.stride[last - 1] == view.box.shape[last];
  };
  if (last > 0 && to.box.axes[last] == 'c' && interleaved(source) && interleaved(target)) {
    for (AnyView* view : {&source, &target}) {
      view->box.origin[last - 1] = 0;
      view->box.shape[last - 1] *= view->box.shape[last];
      view->stride[last - 1] = 1;
      view->box = view->region().erase('c');
    }
  }
  const auto copy_as = [&]<class Word>(Word) {
    source.type = target.type = static_cast<std::int32_t>(type_of<Word>);
    copy(source.as<Word>(), target.as<Word>());
  };
  const char row = to.box.rank == 0 ? 'x' : row_axis(target.region())[0];
  const Index size = size_of(to.sample_type());
  const bool rows = source.as_chars().step(row) == size && target.as_chars().step(row) == size;
  if (!rows && size == 1) return copy_as(std::uint8_t{});
  if (!rows && size == 2) return copy_as(std::uint16_t{});
  if (!rows && size == 4) return copy_as(std::uint32_t{});
  copy(source, target);
}

void swap_bytes(void* data, Index count, Index size) {
  if (size == 2) swap_words<std::uint16_t>(static_cast<char*>(data), count);
  if (size == 4) swap_words<std::uint32_t>(static_cast<char*>(data), count);
  if (size == 8) swap_words<std::uint64_t>(static_cast<char*>(data), count);
}

void swap_samples(void* data, Index count, Type type) {
  const Index parts = is_complex(type) ? 2 : 1;
  swap_bytes(data, count * parts, size_of(type) / parts);
}

void widen_halves(void* data, Index count) {
  char* const bytes = static_cast<char*>(data);
  for (Index i = count - 1; i >= 0; --i) {
    std::uint16_t half = 0;
    std::memcpy(&half, bytes + 2 * i, 2);
    const float value = from_half(half);
    std::memcpy(bytes + 4 * i, &value, 4);
  }
}

Type scaled_type(Type stored) {
  if (!is_integer(stored)) return stored;
  return size_of(stored) > 2 ? Type::float64 : Type::float32;
}

/// Both parts of a complex sample are scaled alike. Blocks go from the end, since samples may grow.
void scale_samples(const void* stored, Type type, double slope, double intercept,
                   const AnyView& into) {
  constexpr Index block = 1024;
  std::array<double, block> values{};
  const Type result = into.sample_type();
  for (Index end = into.region().count() * (is_complex(type) ? 2 : 1); end > 0; end -= block) {
    const Index first = std::max<Index>(end - block, 0);
    const Index count = end - first;
    with_type(is_complex(type) ? real_of(type) : type, [&]<class T>() {
      if constexpr (std::is_arithmetic_v<T>) {
        const T* const from = static_cast<const T*>(stored) + first;
        for (Index i = 0; i < count; ++i) values[i] = slope * from[i] + intercept;
      }
    });
    with_type(is_complex(result) ? real_of(result) : result, [&]<class T>() {
      if constexpr (std::is_arithmetic_v<T>) {
        T* const to = static_cast<T*>(into.data) + first;
        for (Index i = 0; i < count; ++i) to[i] = static_cast<T>(values[i]);
      }
    });
  }
}

Encoding Encoding::parse(std::string_view text) {
  const Index width = text.size() > 2 ? parse_integer(text.substr(2)).value_or(0) : 0;
  if (width > 0 && width < Index{1} << 31 && std::strchr("<>|=", text[0]) != nullptr) {
    const Encoding encoding{text[1], text[1] == 'U' ? 4 * width : width, text[0] == '>'};
    if (encoding.type() != Type::none) return encoding;
  }
  fail("the sample type '", text.substr(0, 40), "' is not supported; save numbers or strings");
}

Encoding Encoding::of(Type type) { return {name_of(type)[0], size_of(type), false}; }

std::string Encoding::spell() const {
  const char order = size == 1 || kind == 'S' ? '|' : (big_endian ? '>' : '<');
  return concat(order, kind, kind == 'U' ? size / 4 : size);
}

Type Encoding::type() const {
  switch (kind) {
    case 'S':
    case 'U': return Type::bytes;
    case 'b': return size == 1 ? Type::uint8 : Type::none;
    case 'u': return type_named(concat("uint", 8 * size));
    case 'i': return type_named(concat("int", 8 * size));
    case 'f': return size == 2 ? Type::float32 : type_named(concat("float", 8 * size));
    case 'c': return type_named(concat("complex", 8 * size));
    default: return Type::none;
  }
}

void Encoding::decode(void* data, Index count) const {
  const Index parts = kind == 'c' ? 2 : 1;
  if (big_endian) swap_bytes(data, count * parts, size / parts);
  if (kind == 'f' && size == 2) widen_halves(data, count);
}

std::unique_ptr<Reader> dense_reader(std::unique_ptr<Source> source, Index offset,
                                     Encoding encoding) {
  return std::make_unique<DenseReader>(std::move(source), offset, encoding);
}

Plane& single_array(Dataset& dataset, std::string_view format) {
  if (dataset.planes.size() != 1) {
    std::vector<std::string> names;
    names.reserve(dataset.planes.size());
    for (const Plane& plane : dataset.planes) names.push_back(plane.name);
    fail(format, " holds one array, but the data has the planes ", list_names(names),
         "; write .npz, or first use `select plane=", names.empty() ? "NAME" : names[0], "`",
         dataset.find("Cb") >= 0 ? " or `color to=rgb`" : "");
  }
  if (dataset.planes[0].type == Type::bytes) fail(format, " holds numbers only; write .npz");
  return dataset.planes[0];
}

std::string list_names(const std::vector<std::string>& names) {
  constexpr size_t shown = 20;
  std::string text;
  for (size_t i = 0; i < std::min(names.size(), shown); ++i) text += (i > 0 ? ", " : "") + names[i];
  return names.size() > shown ? concat(text, " and ", names.size() - shown, " more") : text;
}

}  // namespace sigloom::files
