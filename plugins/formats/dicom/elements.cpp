#include "formats/dicom/elements.hpp"

#include <cmath>
#include <cstring>
#include <sigloom/text.hpp>

#include "common/files/deflate.hpp"

namespace sigloom::dicom {
namespace {

using TagId = std::uint32_t;

enum class Holds { text, decimals, shorts, longs, doubles, bytes };

struct Field {
  TagId tag;
  const char* name;
  Holds holds;
};

/// The patient's name and number serve only to keep a description that repeats them out of
/// messages.
constexpr std::array<Field, 46> wanted_fields{{{0x00020010, "syntax", Holds::text},
                                               {0x00080008, "image_type", Holds::text},
                                               {0x00080018, "instance_uid", Holds::text},
                                               {0x00080060, "modality", Holds::text},
                                               {0x0008103E, "description", Holds::text},
                                               {0x00100010, "patient_name", Holds::text},
                                               {0x00100020, "patient_id", Holds::text},
                                               {0x00180050, "thickness", Holds::decimals},
                                               {0x00180080, "repetition_time", Holds::decimals},
                                               {0x00180086, "echo", Holds::decimals},
                                               {0x00180088, "slice_spacing", Holds::decimals},
                                               {0x00181063, "frame_time", Holds::decimals},
                                               {0x00181164, "imager_spacing", Holds::decimals},
                                               {0x00189082, "echo", Holds::doubles},
                                               {0x0019100A, "mosaic_count", Holds::shorts},
                                               {0x0020000E, "series_uid", Holds::text},
                                               {0x00200011, "series_number", Holds::decimals},
                                               {0x00200012, "acquisition", Holds::decimals},
                                               {0x00200013, "instance", Holds::decimals},
                                               {0x00200032, "position", Holds::decimals},
                                               {0x00200037, "orientation", Holds::decimals},
                                               {0x00200100, "time_index", Holds::decimals},
                                               {0x00209128, "time_index", Holds::longs},
                                               {0x00280002, "samples", Holds::shorts},
                                               {0x00280004, "photometric", Holds::text},
                                               {0x00280006, "planar", Holds::shorts},
                                               {0x00280008, "frames", Holds::decimals},
                                               {0x00280010, "rows", Holds::shorts},
                                               {0x00280011, "columns", Holds::shorts},
                                               {0x00280030, "spacing", Holds::decimals},
                                               {0x00280100, "bits_allocated", Holds::shorts},
                                               {0x00280101, "bits_stored", Holds::shorts},
                                               {0x00280102, "high_bit", Holds::shorts},
                                               {0x00280103, "signed", Holds::shorts},
                                               {0x00280301, "burned_in", Holds::text},
                                               {0x00281050, "window_center", Holds::decimals},
                                               {0x00281051, "window_width", Holds::decimals},
                                               {0x00281052, "intercept", Holds::decimals},
                                               {0x00281053, "slope", Holds::decimals},
                                               {0x00281101, "palette", Holds::shorts},
                                               {0x00281201, "red", Holds::shorts},
                                               {0x00281202, "green", Holds::shorts},
                                               {0x00281203, "blue", Holds::shorts},
                                               {0x00291010, "siemens", Holds::bytes},
                                               {0x3004000C, "frame_offsets", Holds::decimals},
                                               {0x3004000E, "slope", Holds::decimals}}};

constexpr TagId item_tag = 0xFFFEE000;
constexpr TagId item_end = 0xFFFEE00D;
constexpr TagId sequence_end = 0xFFFEE0DD;
constexpr TagId shared_groups = 0x52009229;
constexpr TagId frame_groups = 0x52009230;
constexpr TagId detectors = 0x00540022;
constexpr TagId modality_table = 0x00283000;
constexpr TagId pixel_data = 0x7FE00010;
constexpr Index undefined_length = 0xFFFFFFFF;
constexpr Index preamble_size = 132;
constexpr Index longest_field = 1 << 20;

struct Element {
  TagId tag = 0;
  /// Empty if the file leaves it to the dictionary.
  std::string type;
  Index length = 0;
};

bool is_type(std::string_view letters) {
  constexpr std::string_view types =
      "AE AS AT CS DA DS DT FD FL IS LO LT OB OD OF OL OV OW PN SH SL SQ SS ST SV TM UC UI UL UN "
      "UR US UT UV";
  return letters[0] != ' ' && letters[1] != ' ' && types.find(letters) != std::string_view::npos;
}

class Parser {
 public:
  Parser(files::Source& source, Index size, Index start, Instance& instance)
      : source_(source), size_(size), at_(start), instance_(instance) {}

  Index position() const { return at_; }

  /// The first group is always little-endian, with types.
  void read_file_group() {
    while (at_ + 8 <= size_ && peek(2) == std::string_view("\2\0", 2))
      take(next(true), &instance_.fields, 0);
  }

  void read_data_set() {
    if (at_ + 8 > size_) return;
    const std::string_view start = peek(6);
    instance_.big_endian = big_endian_ = start[0] == 0 && start[1] != 0;
    typed_ = is_type(start.substr(4));
    while (at_ < size_) {
      const Element element = next(typed_);
      if (element.tag >= 0x7FE00008 && element.tag <= pixel_data) return find_pixels(element);
      take(element, &instance_.fields, 0);
    }
  }

 private:
  std::string_view peek(Index count) {
    files::require_bytes(at_ + count, size_);
    if (at_ < window_start_ || at_ + count > window_start_ + std::ssize(window_)) {
      window_ = source_.text_at(at_, std::min(size_ - at_, std::max<Index>(count, 8192)));
      window_start_ = at_;
    }
    return std::string_view(window_).substr(at_ - window_start_, count);
  }
  void skip(Index count) { files::require_bytes(at_ += count, size_); }

  std::uint64_t word(int size) {
    std::uint64_t value = 0;
    std::memcpy(&value, peek(size).data(), size);
    at_ += size;
    return big_endian_ ? __builtin_bswap64(value) >> (64 - 8 * size) : value;
  }

  /// Some files leave out types although they promise them.
  Element next(bool typed) {
    Element element;
    element.tag = static_cast<TagId>(word(2) << 16);
    element.tag |= word(2);
    if (typed && element.tag >> 16 != 0xFFFE && is_type(peek(2))) element.type = peek(2);
    const bool wide =
        std::string_view("OB OD OF OL OV OW SQ SV UC UN UR UT UV").find(element.type) !=
        std::string_view::npos;
    if (!element.type.empty()) skip(wide ? 4 : 2);
    element.length = static_cast<Index>(word(wide ? 4 : 2));
    return element;
  }

  Value value_of(Holds holds, Index length) {
    if (holds == Holds::bytes) return peek(length);
    std::vector<double> numbers;
    if (holds == Holds::text || holds == Holds::decimals) {
      const std::string_view text = peek(length).substr(0, peek(length).find('\0'));
      if (holds == Holds::text) return files::trim(text);
      for (const std::string& item : split(text, '\\')) {
        const double number = files::parse_number(files::trim(item)).value_or(NAN);
        if (!(std::abs(number) < 1e15)) return {};
        numbers.push_back(number);
      }
      return numbers;
    }
    const int size = holds == Holds::shorts ? 2 : (holds == Holds::longs ? 4 : 8);
    for (Index i = 0; i < length / size; ++i) {
      const std::uint64_t bits = word(size);
      numbers.push_back(holds == Holds::doubles ? std::bit_cast<double>(bits)
                                                : static_cast<double>(bits));
    }
    return numbers;
  }

  /// Passes the element's value, and keeps it in `fields` if that is given and wants it.
  void take(const Element& element, Values* fields, int depth) {
    if (fields != nullptr && element.tag == modality_table && element.length > 0)
      fields->set("modality_table", 1);
    const bool grouped =
        element.tag == shared_groups || element.tag == frame_groups || element.tag == detectors;
    // Within a functional group, each sequence that is not private holds fields of the frame.
    const bool inner = depth > 0 && (element.tag >> 16) % 2 == 0 && element.length >= 8 &&
                       (element.type == "SQ" ||
                        (element.type.empty() && peek(4) == std::string_view("\xFE\xFF\0\xE0", 4)));
    const bool kept = fields != nullptr && (depth == 0 ? grouped : inner);
    if (kept || element.length == undefined_length)
      return read_sequence(element, kept ? fields : nullptr, depth);
    const Index start = at_;
    const auto field = std::ranges::find(wanted_fields, element.tag, &Field::tag);
    if (fields != nullptr && field != wanted_fields.end() && element.length <= longest_field) {
      Value value = value_of(field->holds, element.length);
      if (!value.text.empty() || !value.numbers.empty()) fields->set(field->name, std::move(value));
    }
    at_ = start;
    skip(element.length);
  }

  void read_sequence(const Element& sequence, Values* fields, int depth) {
    if (depth > 32) fail("the file is damaged: its sequences are nested too deeply");
    // A sequence of unknown type is stored without types.
    const bool typed = std::exchange(typed_, typed_ && sequence.type != "UN");
    const auto end_of = [this](const Element& element) {
      return element.length == undefined_length ? INT64_MAX : at_ + element.length;
    };
    for (const Index end = end_of(sequence); at_ < end;) {
      const Element item = next(false);
      if (item.tag == sequence_end) break;
      if (item.tag != item_tag)
        fail("the file is damaged at byte ", at_, ": a sequence lacks its item");
      if (fields == nullptr && item.length != undefined_length) {
        skip(item.length);
        continue;
      }
      Values* const target =
          sequence.tag == frame_groups && depth == 0 ? &instance_.frames.emplace_back() : fields;
      for (const Index item_limit = end_of(item); at_ < item_limit;) {
        const Element element = next(typed_);
        if (element.tag == item_end) break;
        take(element, target, depth + 1);
      }
    }
    typed_ = typed;
  }

  void find_pixels(const Element& element) {
    instance_.floating = element.tag != pixel_data;
    instance_.compressed = element.length == undefined_length;
    instance_.swapped_pairs = big_endian_ && element.type == "OW";
    if (!instance_.compressed) {
      instance_.pixels.push_back({at_, element.length});
      return skip(element.length);
    }
    for (Element item = next(false); item.tag != sequence_end; item = next(false)) {
      if (item.tag != item_tag)
        fail("the file is damaged at byte ", at_, ": a fragment is missing");
      instance_.pixels.push_back({at_, item.length});
      skip(item.length);
    }
    if (instance_.pixels.size() < 2) fail("the file is damaged: its pixels have no fragments");
  }

  files::Source& source_;
  Index size_;
  Index at_;
  Instance& instance_;
  std::string window_;
  Index window_start_ = 0;
  bool big_endian_ = false;
  bool typed_ = true;
};

}  // namespace

bool has_preamble(std::string_view head) {
  return std::ssize(head) >= preamble_size && head.substr(preamble_size - 4, 4) == "DICM";
}

bool starts_with_element(std::string_view head) {
  if (head.size() < 8) return false;
  const bool little = (head[0] == 2 || head[0] == 8) && head[1] == 0 && head[3] == 0;
  const bool big = head[0] == 0 && head[1] == 8 && head[2] == 0;
  return is_type(head.substr(4, 2)) ? little || big
                                    : little && head[5] == 0 && head[6] == 0 && head[7] == 0;
}

Instance parse_instance(files::Source& source, Index size, Index most_bytes) {
  const std::string head = source.text_at(0, std::min(size, preamble_size));
  if (!has_preamble(head) && !starts_with_element(head))
    fail("this is not a DICOM file, or it is truncated");
  Instance instance;
  Parser parser(source, size, has_preamble(head) ? preamble_size : 0, instance);
  parser.read_file_group();
  if (instance.fields.is("syntax", "1.2.840.10008.1.2.1.99")) {
    instance.inflated = files::inflate_bare(
        source.text_at(parser.position(), size - parser.position()), most_bytes);
    files::MemorySource content(instance.inflated);
    Parser(content, std::ssize(instance.inflated), 0, instance).read_data_set();
  } else {
    parser.read_data_set();
  }
  if (instance.pixels.empty() && instance.fields.has("rows") &&
      instance.fields.has("bits_allocated"))
    fail("the file is truncated: it ends before its pixels");
  return instance;
}

}  // namespace sigloom::dicom
