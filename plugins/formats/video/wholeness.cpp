#include "formats/video/wholeness.hpp"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <bit>
#include <cstring>
#include <sigloom/files.hpp>

namespace sigloom::video {
namespace {

/// The file size that the start of a Matroska, AVI, ASF or MXF file states or implies; 0 if none.
Index stated_size(const Source& source, std::string_view head) {
  const auto number_at = [head](size_t at) {
    return at + 8 <= head.size() ? reinterpret_cast<const std::uint8_t*>(&head[at]) : nullptr;
  };
  if (source.is("asf")) {
    const size_t properties = head.find("\xA1\xDC\xAB\x8C\x47\xA9\xCF\x11");
    const auto* const size =
        properties != std::string_view::npos ? number_at(properties + 40) : nullptr;
    return size != nullptr ? static_cast<Index>(AV_RL64(size)) : 0;
  }
  if (source.is("mxf") && head.size() > 16 && head.starts_with("\x06\x0E\x2B\x34")) {
    // After the partition's key and length, the offset of the footer is its sixth field.
    const size_t length = (head[16] & 0x80) != 0 ? 1 + (head[16] & 0x7F) : 1;
    const auto* const footer = number_at(16 + length + 24);
    return footer != nullptr ? static_cast<Index>(AV_RB64(footer)) : 0;
  }
  if (std::uint32_t size = 0; head.starts_with("RIFF") && head.size() >= 8) {
    std::memcpy(&size, &head[4], 4);
    return size == UINT32_MAX ? 0 : Index{size} + 8;
  }
  const size_t segment = head.find("\x18\x53\x80\x67");
  if (!head.starts_with("\x1A\x45\xDF\xA3") || segment == std::string_view::npos ||
      segment + 12 > head.size())
    return 0;
  const auto* const digits = reinterpret_cast<const std::uint8_t*>(&head[segment + 4]);
  const int length = std::min(std::countl_zero(digits[0]) + 1, 8);
  Index size = digits[0] & (0xFF >> length);
  for (int i = 1; i < length; ++i) size = size << 8 | digits[i];
  const bool unknown = size == (Index{1} << 7 * length) - 1;
  return unknown ? 0 : static_cast<Index>(segment) + 4 + length + size;
}

/// Where the last sample that an MP4 file lists ends.
Index indexed_size(const AVFormatContext& container) {
  Index size = 0;
  for (AVStream* stream : streams_of(container)) {
    const int count = avformat_index_get_entries_count(stream);
    if (count == 0) continue;
    const AVIndexEntry& last = *avformat_index_get_entry(stream, count - 1);
    size = std::max(size, last.pos + last.size);
  }
  return size;
}

/// The last page of an Ogg file is marked as such.
bool has_last_page(files::InputFile& input) {
  const Index size = std::min<Index>(input.size(), 1 << 16);
  const std::string tail = input.text_at(input.size() - size, size);
  const size_t page = tail.rfind("OggS");
  return page != std::string::npos && page + 5 < tail.size() && (tail[page + 5] & 4) != 0;
}

/// Looks at the video's cells in a transport stream, from the first of `packets` up to the byte
/// `end`. Their counter may start again only with a keyframe. There, and at the end of the file,
/// the picture before must be complete: its last cell is padded, unless it happens to be full.
Wholeness judge_cells(const Source& source, std::span<const Coded> packets, Index end) {
  constexpr Index cell = 188;
  constexpr Index longest = 1 << 24;
  files::InputFile input(source.path());
  std::int64_t stride = cell;
  av_opt_get_int(source.container().priv_data, "ts_packetsize", 0, &stride);
  const Index start = packets[0].mark.position;
  const Index size = std::min(end, input.size()) - start;
  if (start < 0 || size <= 0 || size > longest || stride < cell) return Wholeness::doubtful;
  const std::string bytes = input.text_at(start, size);
  // Blu-ray puts four bytes before each cell.
  const Index prefix = stride == cell + 4 ? 4 : 0;
  bool doubtful = false;
  bool padded = false;
  for (Index at = prefix, counter = -1; at < size; at += stride) {
    const auto* const head = reinterpret_cast<const std::uint8_t*>(&bytes[at]);
    if (head[0] != 0x47) return Wholeness::doubtful;
    if (at + cell > size) return Wholeness::broken;
    const bool has_payload = (head[3] & 0x10) != 0;
    if (((head[1] & 0x1F) << 8 | head[2]) != source.video().id || !has_payload) continue;
    const bool marked_as_wrong = (head[1] & 0x80) != 0;
    if (marked_as_wrong) return Wholeness::broken;
    if (counter >= 0 && (head[3] & 0xF) != (counter + 1) % 16) {
      const auto packet = std::ranges::find(packets, start + at - prefix,
                                            [](const Coded& coded) { return coded.mark.position; });
      if (packet == packets.end() || !packet->key) return Wholeness::broken;
      doubtful = doubtful || !padded;
    }
    counter = head[3] & 0xF;
    // The first cell of a picture has such a field for flags or the clock, too.
    const bool starts_picture = (head[1] & 0x40) != 0;
    padded = (head[3] & 0x20) != 0 && (!starts_picture || (head[4] != 1 && head[4] != 7));
  }
  return doubtful || (end >= input.size() && !padded) ? Wholeness::doubtful : Wholeness::whole;
}

}  // namespace

Wholeness judge_end(const Source& source, const Coded& last) {
  if (source.is("mpegts")) return judge_cells(source, {&last, 1}, INT64_MAX);
  files::InputFile input(source.path());
  Index size = stated_size(source, input.text_at(0, std::min<Index>(input.size(), 128)));
  if (source.is("mov")) size = indexed_size(source.container());
  if (source.is("dv")) size = last.mark.position + last.mark.size;
  if (size > input.size() || (source.is("ogg") && !has_last_page(input))) return Wholeness::broken;
  return source.is("mpeg,h264") ? Wholeness::doubtful : Wholeness::whole;
}

Wholeness judge_flag(const Source& source, std::span<const Coded> packets) {
  // The flag lands up to two packets before the cause.
  constexpr size_t reach = 3;
  const std::span<const Coded> near = packets.first(std::min(packets.size(), reach));
  if (!source.is("mpegts") || std::ranges::none_of(near, &Coded::key)) return Wholeness::broken;
  return judge_cells(source, near,
                     packets.size() > reach ? packets[reach].mark.position : INT64_MAX);
}

}  // namespace sigloom::video
