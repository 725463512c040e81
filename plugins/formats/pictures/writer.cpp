#include <sigloom/files.hpp>

#include "common/files/arrays.hpp"
#include "common/files/picture.hpp"
#include "formats/pictures/formats.hpp"
#include "formats/pictures/library.hpp"

namespace sigloom::pictures {
namespace {

const char* title_of(Kind kind) {
  constexpr std::array titles{"BMP", "PNM", "WebP", "JPEG 2000", "EXR", "DPX"};
  return titles.at(static_cast<size_t>(kind));
}

const char* encoder_name(Kind kind, const File& file, Index channels) {
  if (kind == Kind::pnm) {
    for (const char* name : {"pbm", "pgm", "ppm", "pam"}) {
      if (files::has_suffix(file.path(), concat('.', name))) return name;
    }
    return channels == 1 ? "pgm" : (channels == 3 ? "ppm" : "pam");
  }
  if (kind == Kind::jpeg2000)
    return avcodec_find_encoder_by_name("libopenjpeg") != nullptr ? "libopenjpeg" : "jpeg2000";
  return kind == Kind::bmp ? "bmp"
                           : (kind == Kind::webp ? "libwebp" : (kind == Kind::exr ? "exr" : "dpx"));
}

/// FFmpeg's names of the pixel formats that hold the picture, the closest first. Gray may be
/// repeated, and alpha added.
std::vector<std::string> pixel_formats(const files::Picture& picture, int bits) {
  const Index channels = picture.channels;
  const auto by_channels = [channels](const std::array<std::string, 4>& lists) {
    return split(lists.at(channels - 1), ' ');
  };
  if (picture.type == Type::uint8)
    return by_channels({"gray monow rgb24 bgra", "ya8 rgba bgra", "rgb24 bgr24 bgra", "rgba bgra"});
  if (picture.type == Type::float32)
    return by_channels({"grayf32le gbrpf32le", "gbrapf32le", "gbrpf32le", "gbrapf32le"});
  return by_channels({concat("gray", bits, "le gray16le gray16be rgb48be"),
                      "ya16le ya16be rgba64le", concat("gbrp", bits, "le rgb48le rgb48be"),
                      "rgba64le rgba64be"});
}

/// Options that an encoder lacks are passed over.
void set_options(AVCodecContext& context, const File& file, const files::Picture& picture) {
  const auto set = [&context](const char* name, const std::string& value) {
    av_opt_set(&context, name, value.c_str(), AV_OPT_SEARCH_CHILDREN);
  };
  if (context.codec_id == AV_CODEC_ID_WEBP) {
    set("lossless", file.has("quality") ? "0" : "1");
    set("quality", concat(file.integer("quality", 50)));
  } else if (context.codec_id == AV_CODEC_ID_EXR) {
    set("compression", "zip16");
  } else if (context.codec_id == AV_CODEC_ID_JPEG2000) {
    const bool bare = std::ranges::any_of(std::array{"j2k", "j2c", "jpc"}, [&](const char* ending) {
      return files::has_suffix(file.path(), ending);
    });
    set("format", bare ? "j2k" : "jp2");
    set("pred", "dwt53");
    const auto side = static_cast<size_t>(std::min(picture.height, picture.width));
    set("numresolution", concat(std::min<int>(6, std::bit_width(side))));
  }
}

std::shared_ptr<AVCodecContext> open_encoder(Kind kind, const File& file, const Dataset& dataset) {
  const files::Picture picture = files::picture_of(dataset, title_of(kind));
  const char* const name = encoder_name(kind, file, picture.channels);
  const AVCodec* const codec = avcodec_find_encoder_by_name(name);
  if (codec == nullptr) fail("this build of libavcodec has no encoder ", name);
  const Index longest = kind == Kind::webp ? 16383 : 1 << 20;
  if (picture.channels <= 4 && std::max(picture.height, picture.width) <= longest) {
    for (const std::string& format : pixel_formats(picture, dataset.planes[0].source_bits)) {
      auto context = context_for(codec);
      context->width = static_cast<int>(picture.width);
      context->height = static_cast<int>(picture.height);
      context->pix_fmt = av_get_pix_fmt(format.c_str());
      context->time_base = {1, 25};
      context->flags |= AV_CODEC_FLAG_BITEXACT;
      set_options(*context, file, picture);
      if (context->pix_fmt != AV_PIX_FMT_NONE && avcodec_open2(context.get(), codec, nullptr) >= 0)
        return context;
    }
  }
  fail(kind == Kind::pnm ? name : title_of(kind), " cannot hold ", dataset.planes[0].box.describe(),
       " of ", name_of(picture.type), "; write .tif or .png");
}

class PictureWriter final : public Writer {
 public:
  PictureWriter(Kind kind, const File& file, const Dataset& dataset)
      : kind_(kind),
        dataset_(dataset),
        picture_(files::picture_of(dataset, title_of(kind))),
        encoder_(open_encoder(kind, file, dataset)),
        output_(file.stage()) {}

  void write(const Slab& slab) override { samples_ += files::bytes_of(slab.plane()); }

  void close() override {
    const auto frame = own(av_frame_alloc(), av_frame_free);
    frame->format = encoder_->pix_fmt;
    frame->width = encoder_->width;
    frame->height = encoder_->height;
    if (av_frame_get_buffer(frame.get(), 0) < 0) throw std::bad_alloc();
    frame->format == AV_PIX_FMT_MONOWHITE ? pack_bits(*frame) : pack(*frame);
    samples_ = {};
    const auto packet = own(av_packet_alloc(), av_packet_free);
    if (avcodec_send_frame(encoder_.get(), frame.get()) < 0 ||
        avcodec_send_frame(encoder_.get(), nullptr) < 0 ||
        avcodec_receive_packet(encoder_.get(), packet.get()) < 0) {
      fail("libavcodec could not encode the picture; write .tif or .png");
    }
    std::string bytes(packet->data, packet->data + packet->size);
    complete(kind_, bytes, dataset_);
    output_.write(bytes);
    output_.close();
  }

 private:
  void pack(const AVFrame& frame) {
    const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(encoder_->pix_fmt);
    const Index size = size_of(picture_.type);
    if ((layout.flags & AV_PIX_FMT_FLAG_BE) != 0)
      files::swap_bytes(samples_.data(), std::ssize(samples_) / size, size);
    const Box pixels("yx", {picture_.height, picture_.width});
    for (int i = 0; i < layout.nb_components; ++i) {
      const AVComponentDescriptor& component = layout.comp[i];
      AnyView target =
          files::dense_view(frame.data[component.plane] + component.offset, pixels, picture_.type);
      target.stride[0] = frame.linesize[component.plane] / size;
      target.stride[1] = component.step / size;
      const bool alpha = layout.nb_components % 2 == 0 && i == layout.nb_components - 1;
      if (alpha && picture_.channels % 2 == 1) {
        fill(target.as<std::uint8_t>(), 255);
        continue;
      }
      const Index channel = alpha ? picture_.channels - 1 : (picture_.channels > 2 ? i : 0);
      AnyView source = files::dense_view(&samples_[channel * size], pixels, picture_.type);
      for (const int axis : {0, 1}) source.stride[axis] *= picture_.channels;
      files::copy_samples(source, target);
    }
  }

  /// In a bitmap, 1 is black.
  void pack_bits(const AVFrame& frame) const {
    std::fill_n(frame.data[0], frame.linesize[0] * picture_.height, 0);
    for (Index i = 0; i < std::ssize(samples_); ++i) {
      const Index y = i / picture_.width;
      const Index x = i % picture_.width;
      if (samples_[i] == 0) frame.data[0][y * frame.linesize[0] + x / 8] |= 128 >> x % 8;
      if (samples_[i] != 0 && samples_[i] != 1 && samples_[i] != '\xFF')
        fail("PBM holds only 0 and 255, but the data has ", samples_[i] & 255, "; write .pgm");
    }
  }

  Kind kind_;
  Dataset dataset_;
  files::Picture picture_;
  std::shared_ptr<AVCodecContext> encoder_;
  files::OutputFile output_;
  std::string samples_;
};

}  // namespace

void prepare(Kind kind, const File& file, Dataset& dataset) {
  Plane& plane = files::single_array(dataset, title_of(kind));
  const bool deep = kind != Kind::bmp && kind != Kind::webp;
  if (kind == Kind::exr) {
    if (is_integer(plane.type) && size_of(plane.type) <= 2) plane.type = Type::float32;
    if (plane.type != Type::float32)
      fail("EXR holds float32, but the data is ", name_of(plane.type),
           "; use `write type=float32`");
  } else if (plane.type != Type::uint8 && !(deep && plane.type == Type::uint16)) {
    files::fail_type(plane.type, title_of(kind), deep ? "uint8 or uint16" : "uint8");
  }
  const std::string model = dataset.metadata.text(meta::color_model, "");
  if (plane.box.size('c') > 2 && (model == "cmyk" || model == "ycbcr"))
    fail(title_of(kind), " cannot hold ", model, "; write .tif, or first use `color to=rgb`");
  open_encoder(kind, file, dataset);
  files::warn_of_false_colors(file, dataset);
  const Index pixels = plane.box.count() / plane.box.size('c');
  file.host().reserve(4 * plane.byte_count() + (kind == Kind::webp ? 24 * pixels : 0) +
                      (kind == Kind::jpeg2000 ? 8 * plane.box.count() : 0));
}

std::unique_ptr<Writer> create(Kind kind, const File& file, const Dataset& dataset) {
  return std::make_unique<PictureWriter>(kind, file, dataset);
}

}  // namespace sigloom::pictures
