#include "formats/video/subtitles.hpp"

namespace sigloom::video {

std::optional<SubtitleConverter> SubtitleConverter::open(const AVCodecParameters& subtitles,
                                                         const Container& container) {
  constexpr std::string_view cannot = "cannot convert the subtitles";
  const AVCodec* const reader = avcodec_find_decoder(subtitles.codec_id);
  if (reader == nullptr || !has_property(subtitles.codec_id, AV_CODEC_PROP_TEXT_SUB)) return {};
  for (const AVCodecID id : {AV_CODEC_ID_SUBRIP, AV_CODEC_ID_MOV_TEXT, AV_CODEC_ID_WEBVTT}) {
    const AVCodec* const writer = avcodec_find_encoder(id);
    if (writer == nullptr || !container.holds_subtitles(id)) continue;
    SubtitleConverter converter;
    AVCodecContext& decoder = *(converter.decoder_ = own(avcodec_alloc_context3(reader)));
    AVCodecContext& encoder = *(converter.encoder_ = own(avcodec_alloc_context3(writer)));
    check(avcodec_parameters_to_context(&decoder, &subtitles), cannot);
    decoder.pkt_timebase = encoder.time_base = tick;
    check(avcodec_open2(&decoder, reader, nullptr), cannot);
    encoder.subtitle_header_size = decoder.subtitle_header_size;
    encoder.subtitle_header = reinterpret_cast<std::uint8_t*>(
        av_strndup(reinterpret_cast<char*>(decoder.subtitle_header), encoder.subtitle_header_size));
    check(avcodec_open2(&encoder, writer, nullptr), cannot);
    return converter;
  }
  return {};
}

bool SubtitleConverter::convert(AVPacket& packet) {
  constexpr int longest = 1 << 16;
  const Owned<AVPacket> converted = own(av_packet_alloc());
  check(av_new_packet(converted.get(), longest), "cannot hold a subtitle");
  AVSubtitle subtitle{};
  int shown = 0;
  int size = std::min(avcodec_decode_subtitle2(decoder_.get(), &subtitle, &shown, &packet), 0);
  if (size == 0 && shown != 0 && subtitle.num_rects > 0)
    size = avcodec_encode_subtitle(encoder_.get(), converted->data, longest, &subtitle);
  // A caption is known only once it is over, and comes with times of its own.
  const bool caption = decoder_->codec_id == AV_CODEC_ID_EIA_608;
  converted->pts = converted->dts = caption ? subtitle.pts / 1000 : packet.pts;
  converted->duration = caption ? subtitle.end_display_time : packet.duration;
  converted->flags = AV_PKT_FLAG_KEY;
  avsubtitle_free(&subtitle);
  if (size < 0) ++failures_;
  if (size <= 0) return false;
  av_shrink_packet(converted.get(), size);
  av_packet_unref(&packet);
  av_packet_move_ref(&packet, converted.get());
  return true;
}

}  // namespace sigloom::video
