#include "common/files/arrays.hpp"
#include "common/files/exif.hpp"
#include "common/files/picture.hpp"
#include "formats/pictures/formats.hpp"
#include "formats/pictures/library.hpp"

extern "C" {
#include <libswscale/swscale.h>
}

namespace sigloom::pictures {
namespace {

using Frame = std::shared_ptr<AVFrame>;

/// The most that a pixel takes in the decoder.
constexpr Index largest_pixel = 16;

const AVPixFmtDescriptor& layout_of(const AVFrame& frame) {
  return *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
}

struct Room {
  Index in_file;
  Index in_memory;
  Index wanted = 0;
};

/// The decoder asks for its frame once it has read the header, and before it allocates.
int allocate_frame(AVCodecContext* context, AVFrame* frame, int flags) {
  Room& room = *static_cast<Room*>(context->opaque);
  room.wanted = Index{frame->width} * frame->height;
  if (room.wanted > std::min(room.in_file, room.in_memory)) return AVERROR(ENOMEM);
  return avcodec_default_get_buffer2(context, frame, flags);
}

Frame decode(const File& file, Kind kind, std::string bytes, Index most_pixels) {
  constexpr std::array names{"bmp", "pam", "webp", "jpeg2000", "exr", "dpx"};
  const char* const name = names.at(static_cast<size_t>(kind));
  const AVCodec* const codec = avcodec_find_decoder_by_name(name);
  if (codec == nullptr) fail("this build of libavcodec has no decoder ", name);
  const auto context = context_for(codec);
  Room room{most_pixels, file.memory_budget() / 4};
  context->opaque = &room;
  context->get_buffer2 = allocate_frame;
  context->err_recognition = AV_EF_EXPLODE;
  // JPEG 2000 allocates its tiles before it asks for a frame.
  if (kind == Kind::jpeg2000) context->max_pixels = file.memory_budget() / largest_pixel;
  context->thread_count =
      kind == Kind::jpeg2000 || kind == Kind::exr ? file.host().concurrency() : 1;
  context->thread_type = FF_THREAD_SLICE;
  const auto packet = own(av_packet_alloc(), av_packet_free);
  packet->size = static_cast<int>(bytes.size());
  bytes.append(AV_INPUT_BUFFER_PADDING_SIZE, '\0');
  packet->data = reinterpret_cast<std::uint8_t*>(bytes.data());
  Frame frame = own(av_frame_alloc(), av_frame_free);
  int status = avcodec_open2(context.get(), codec, nullptr);
  if (status >= 0) status = avcodec_send_packet(context.get(), packet.get());
  if (status >= 0) status = avcodec_receive_frame(context.get(), frame.get());
  if (room.wanted > room.in_file) {
    fail("the file is truncated or its header is damaged: it promises ", room.wanted, " pixels");
  }
  const AVPixFmtDescriptor* const layout = av_pix_fmt_desc_get(context->pix_fmt);
  const Index pixel = layout != nullptr ? divide_up(av_get_padded_bits_per_pixel(layout), 8) : 1;
  file.host().reserve(room.wanted * (status == AVERROR(ENOMEM) ? largest_pixel : pixel));
  if (status == AVERROR_PATCHWELCOME) fail("this sort of ", name, " picture is not supported");
  if (status < 0) {
    fail("the file is truncated or damaged",
         kind == Kind::jpeg2000 ? ", or too large for --memory" : "");
  }
  return frame;
}

/// Lossy WebP, and some JPEG 2000 and DPX, come as YCbCr.
Frame as_rgb(Frame frame, Kind kind) {
  const AVPixFmtDescriptor& layout = layout_of(*frame);
  if ((layout.flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0 || layout.nb_components < 3)
    return frame;
  const bool alpha = layout.nb_components == 4;
  Frame rgb = own(av_frame_alloc(), av_frame_free);
  const AVPixelFormat target = layout.comp[0].depth > 8
                                   ? (alpha ? AV_PIX_FMT_RGBA64LE : AV_PIX_FMT_RGB48LE)
                                   : (alpha ? AV_PIX_FMT_RGBA : AV_PIX_FMT_RGB24);
  rgb->format = target;
  rgb->width = frame->width;
  rgb->height = frame->height;
  const std::unique_ptr<SwsContext, void (*)(SwsContext*)> converter(
      sws_getContext(frame->width, frame->height, static_cast<AVPixelFormat>(frame->format),
                     rgb->width, rgb->height, target,
                     SWS_BILINEAR | SWS_ACCURATE_RND | SWS_FULL_CHR_H_INT, nullptr, nullptr,
                     nullptr),
      sws_freeContext);
  if (!converter || av_frame_get_buffer(rgb.get(), 0) < 0)
    fail("pixels of the sort ", layout.name, " are not supported");
  const int* const matrix = sws_getCoefficients(kind == Kind::dpx ? SWS_CS_ITU709 : SWS_CS_ITU601);
  sws_setColorspaceDetails(converter.get(), matrix, kind == Kind::jpeg2000, matrix, 1, 0, 1 << 16,
                           1 << 16);
  sws_scale(converter.get(), frame->data, frame->linesize, 0, frame->height, rgb->data,
            rgb->linesize);
  return rgb;
}

/// A palette's entries are blue, green, red and alpha.
bool has_gray_palette(const AVFrame& frame) {
  for (const std::uint8_t* entry = frame.data[1]; entry < frame.data[1] + AVPALETTE_SIZE;
       entry += 4) {
    if (entry[0] != entry[1] || entry[1] != entry[2]) return false;
  }
  return true;
}

files::Picture picture_in(const AVFrame& frame, const Facts& facts) {
  const AVPixFmtDescriptor& layout = layout_of(frame);
  files::Picture picture{frame.height, frame.width, layout.nb_components};
  if ((layout.flags & AV_PIX_FMT_FLAG_PAL) != 0) picture.channels = has_gray_palette(frame) ? 1 : 3;
  if (facts.opaque && picture.channels == 4) picture.channels = 3;
  if (layout.comp[0].depth > 8) picture.type = facts.is_signed ? Type::int16 : Type::uint16;
  if (layout.comp[0].depth <= 8 && facts.is_signed) picture.type = Type::int8;
  if ((layout.flags & AV_PIX_FMT_FLAG_FLOAT) != 0) picture.type = Type::float32;
  return picture;
}

/// One channel of row `y`, as the bits of the picture's type.
void read_row(const AVFrame& frame, const Facts& facts, int y, int channel,
              std::span<std::uint32_t> row) {
  const AVPixFmtDescriptor& layout = layout_of(frame);
  const bool palette = (layout.flags & AV_PIX_FMT_FLAG_PAL) != 0;
  const int component = palette ? 0 : channel;
  const int depth = layout.comp[component].depth;
  av_read_image_line2(row.data(), const_cast<const std::uint8_t**>(frame.data), frame.linesize,
                      &layout, 0, y, component, frame.width, 0, sizeof row[0]);
  if (palette) {
    for (std::uint32_t& value : row) value = frame.data[1][4 * value + 2 - channel];
  } else if ((layout.flags & AV_PIX_FMT_FLAG_FLOAT) != 0 && depth == 16) {
    for (std::uint32_t& value : row) files::widen_halves(&value, 1);
  } else if (depth < 8) {
    const std::uint32_t top = (1U << depth) - 1;
    const std::uint32_t inverse = frame.format == AV_PIX_FMT_MONOWHITE ? 1 : 0;
    for (std::uint32_t& value : row) value = ((value ^ inverse) * 255 + top / 2) / top;
  } else if (facts.shifted && depth >= facts.bits) {
    const std::uint32_t middle = facts.is_signed ? 1U << (facts.bits - 1) : 0;
    for (std::uint32_t& value : row) value = (value >> (depth - facts.bits)) - middle;
  }
}

template <class Word>
void unpack(const Host& host, const AVFrame& frame, const Facts& facts, Word* into) {
  const files::Picture picture = picture_in(frame, facts);
  host.parallel_blocks(picture.height, 64, [&](Index first, Index last) {
    std::vector<std::uint32_t> row(picture.width);
    for (Index y = first; y < last; ++y) {
      for (int channel = 0; channel < picture.channels; ++channel) {
        read_row(frame, facts, static_cast<int>(y), channel, row);
        Word* const target = into + y * picture.width * picture.channels + channel;
        for (Index x = 0; x < picture.width; ++x) target[x * picture.channels] = row[x];
      }
    }
  });
}

}  // namespace

std::unique_ptr<Reader> open(Kind kind, const File& file, Dataset& dataset) {
  files::InputFile input(file.path());
  if (input.size() > INT32_MAX / 2) fail("a picture of this format is read up to 1 GiB");
  file.host().reserve(2 * input.size());
  std::string bytes = input.text_at(0, input.size());
  const Facts facts = inspect(kind, bytes);
  const Frame frame = as_rgb(decode(file, kind, std::move(bytes), facts.most_pixels), kind);

  const files::Picture stored = picture_in(*frame, facts);
  files::Picture shown = stored;
  if (files::is_turned(facts.orientation)) std::swap(shown.height, shown.width);
  dataset.metadata = facts.metadata;
  files::describe_picture(dataset, shown,
                          shown.channels > 2 ? meta::ColorModel::rgb : meta::ColorModel::gray,
                          shown.channels % 2 == 0);
  const int bits = facts.bits > 0 ? facts.bits : std::max(layout_of(*frame).comp[0].depth, 8);
  const bool indexed = frame->format == AV_PIX_FMT_PAL8;
  if (is_integer(stored.type) && !indexed && bits < 8 * size_of(stored.type))
    dataset.planes[0].source_bits = bits;
  const auto fill = [host = file.host(), frame, facts, size = size_of(stored.type)](void* into) {
    if (size == 1) unpack(host, *frame, facts, static_cast<std::uint8_t*>(into));
    if (size == 2) unpack(host, *frame, facts, static_cast<std::uint16_t*>(into));
    if (size == 4) unpack(host, *frame, facts, static_cast<std::uint32_t*>(into));
  };
  return files::whole_picture(file, stored, facts.orientation, fill);
}

}  // namespace sigloom::pictures
