#include "formats/dicom/frames.hpp"

#include <cstring>
#include <sigloom/text.hpp>

namespace sigloom::dicom {
namespace {

double first_number(const Values& fields, std::string_view name, double fallback) {
  const Value* const value = fields.find(name);
  return value != nullptr && !value->numbers.empty() ? value->numbers[0] : fallback;
}

Layout layout_of(const Instance& instance) {
  const auto count = [&](const char* name, double fallback) {
    return static_cast<int>(first_number(instance.fields, name, fallback));
  };
  Layout layout{count("rows", 0), count("columns", 0), count("samples", 1),
                count("bits_allocated", 0)};
  layout.bits_stored = count("bits_stored", layout.bits_allocated);
  if (layout.bits_stored < 1 || layout.bits_stored > layout.bits_allocated)
    layout.bits_stored = layout.bits_allocated;
  layout.high_bit = count("high_bit", 0);
  if (layout.high_bit < layout.bits_stored || layout.high_bit >= layout.bits_allocated ||
      instance.compressed)
    layout.high_bit = layout.bits_stored - 1;
  layout.is_signed = count("signed", 0) != 0;
  layout.planar = layout.samples > 1 && count("planar", 0) != 0 && !instance.compressed;
  layout.photometric = instance.fields.text("photometric", "MONOCHROME2");
  const char* const sort = instance.floating ? "float" : (layout.is_signed ? "int" : "uint");
  const bool bitmap = layout.bits_allocated == 1 && !instance.compressed;
  layout.type = bitmap ? Type::uint8 : type_named(concat(sort, layout.bits_allocated));
  if (layout.rows == 0 || layout.columns == 0) fail("the header is damaged: it gives no size");
  const bool colors = layout.samples == 3 && is_unsigned(layout.type) && !bitmap;
  if (layout.type == Type::none || (layout.samples != 1 && !colors)) {
    fail("pixels of ", layout.samples, " samples with ", layout.bits_allocated,
         " bits are not supported");
  }
  return layout;
}

/// A frame may have several fragments. Then each first one starts like a JPEG or JPEG 2000 stream.
std::vector<size_t> find_fragment_starts(files::Source& source, const std::vector<Extent>& pixels,
                                         Index frames) {
  std::vector<size_t> starts{1};
  for (size_t i = 2; i < pixels.size() && frames > 1; ++i) {
    const std::string head =
        std::ssize(pixels) == frames + 1
            ? "\xFF\xD8"
            : source.text_at(pixels[i].offset, std::min<Index>(pixels[i].size, 8));
    if (head.starts_with("\xFF\xD8") || head.starts_with("\xFF\x4F\xFF\x51") ||
        head.ends_with("\x0CjP  "))
      starts.push_back(i);
  }
  if (std::ssize(starts) != frames)
    fail("the file is truncated or damaged: it promises ", frames, " frames but holds ",
         starts.size());
  starts.push_back(pixels.size());
  return starts;
}

std::optional<Vector> vector_in(const Frame& frame, std::string_view name, size_t first = 0) {
  const Value* const value = frame.find(name);
  if (value == nullptr || value->numbers.size() < first + 3) return std::nullopt;
  return Vector{value->numbers[first], value->numbers[first + 1], value->numbers[first + 2]};
}

void place(Frame& frame, Index count) {
  const char* const spacing = frame.find("spacing") != nullptr ? "spacing" : "imager_spacing";
  frame.spacing = {frame.number(spacing, 0), frame.number(spacing, frame.number(spacing, 0), 1)};
  frame.slope = frame.number("slope", 1) != 0 ? frame.number("slope", 1) : 1;
  frame.intercept = frame.number("intercept", 0);
  const Vector across = vector_in(frame, "orientation").value_or(Vector());
  const Vector down = vector_in(frame, "orientation", 3).value_or(Vector());
  if (!(across.cross(down).length() > 0.5)) return;
  frame.across = across * (1 / across.length());
  frame.down = down * (1 / down.length());
  frame.position = vector_in(frame, "position");
  if (!frame.position || count == 1 || !frame.file->instance.frames.empty()) return;
  // Older files with several frames give one position, and a list of offsets or a step.
  const double step = frame.find("frame_time") == nullptr ? frame.number("slice_spacing", 0) : 0;
  const double offset =
      frame.number("frame_offsets", step * static_cast<double>(frame.index), frame.index) -
      frame.number("frame_offsets", 0);
  frame.position = *frame.position + frame.normal() * offset;
}

/// In Siemens's private header a name has 84 bytes of its own, and then items: 16 bytes with the
/// length as their second number, and a text padded to four bytes.
std::vector<double> siemens_numbers(std::string_view header, std::string_view name, size_t count) {
  std::vector<double> numbers;
  size_t at = header.find(concat(name, '\0'));
  if (at == std::string_view::npos) return {};
  for (at += 84; numbers.size() < count && at + 16 <= header.size();) {
    std::uint32_t length = 0;
    std::memcpy(&length, &header[at + 4], 4);
    const std::string_view text = header.substr(at + 16, length);
    const double number =
        files::parse_number(files::trim(text.substr(0, text.find('\0')))).value_or(NAN);
    if (!(std::abs(number) < 1e6)) return {};
    numbers.push_back(number);
    at += 16 + round_up(length, 4);
  }
  return numbers.size() == count ? numbers : std::vector<double>();
}

/// Siemens stores a volume as one picture of tiles, whose position is that of a slice of its size.
std::vector<Frame> split_mosaic(const Frame& whole) {
  const std::string header = whole.text("siemens");
  const std::vector<double> stated = siemens_numbers(header, "NumberOfImagesInMosaic", 1);
  const auto count =
      static_cast<Index>(stated.empty() ? whole.number("mosaic_count", 0) : stated[0]);
  const auto side = static_cast<Index>(std::ceil(std::sqrt(std::max<Index>(count, 1))));
  const Index rows = whole.window.size('y') / side;
  const Index columns = whole.window.size('x') / side;
  if (count < 1 || count > 4096 || rows * columns == 0 || !whole.position)
    fail("the file is a mosaic of slices, but does not say how many or where");
  Vector step = whole.normal() * whole.number("slice_spacing", whole.number("thickness", 1));
  const std::vector<double> normal = siemens_numbers(header, "SliceNormalVector", 3);
  if (!normal.empty() && step.dot({normal[0], normal[1], normal[2]}) < 0) step = step * -1;
  const Vector first =
      *whole.position +
      whole.across *
          (whole.spacing[1] * static_cast<double>(whole.window.size('x') - columns) / 2) +
      whole.down * (whole.spacing[0] * static_cast<double>(whole.window.size('y') - rows) / 2);
  std::vector<Frame> tiles(count, whole);
  for (Index i = 0; i < count; ++i) {
    tiles[i].window.set('y', i / side * rows, rows).set('x', i % side * columns, columns);
    tiles[i].position = first + step * static_cast<double>(i);
  }
  return tiles;
}

}  // namespace

const Value* Frame::find(std::string_view name) const {
  const Instance& instance = file->instance;
  const Value* const own =
      index < std::ssize(instance.frames) ? instance.frames[index].find(name) : nullptr;
  return own != nullptr ? own : instance.fields.find(name);
}

double Frame::number(std::string_view name, double fallback, size_t item) const {
  const Value* const value = find(name);
  return value != nullptr && item < value->numbers.size() ? value->numbers[item] : fallback;
}

std::string Frame::text(std::string_view name) const {
  return find(name) != nullptr ? find(name)->text : "";
}

std::vector<Frame> frames_of(files::Source& source, StoredFile file) {
  Instance& instance = file.instance;
  if (instance.pixels.empty()) return {};
  const Layout& layout = file.layout = layout_of(instance);
  const auto count =
      static_cast<Index>(std::clamp(first_number(instance.fields, "frames", 1), 1.0, 1e12));
  constexpr Index most_frames = 1 << 20;
  if (instance.compressed) {
    file.fragment_starts = find_fragment_starts(source, instance.pixels, count);
  } else {
    const Index samples =
        layout.photometric == "YBR_FULL_422" && layout.samples == 3 ? 2 : layout.samples;
    const Box bits("zyxc", {count, layout.rows, layout.columns, samples * layout.bits_allocated});
    files::require_bytes(divide_up(bits.count(), 8), instance.pixels[0].size);
  }
  if (count > most_frames) fail("a file of more than ", most_frames, " frames is not supported");
  const bool mosaic =
      instance.fields.text("image_type", "").find("MOSAIC") != std::string::npos && count == 1;
  if (!mosaic) instance.fields.erase("siemens");
  const Box window("yx", {layout.rows, layout.columns});
  const auto shared = std::make_shared<const StoredFile>(std::move(file));
  std::vector<Frame> frames;
  for (Index i = 0; i < count; ++i) place(frames.emplace_back(Frame{shared, i, window}), count);
  return mosaic ? split_mosaic(frames[0]) : frames;
}

}  // namespace sigloom::dicom
