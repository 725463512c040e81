#include "formats/video/companions.hpp"

#include <cmath>

namespace sigloom::video {
namespace {

constexpr int longest_subtitle = 1 << 16;

int holds(const AVFormatContext& output, AVCodecID codec) {
  return avformat_query_codec(output.oformat, codec, FF_COMPLIANCE_NORMAL);
}

AVStream& add_stream(AVFormatContext& output, const AVStream& like) {
  AVStream* const stream = avformat_new_stream(&output, nullptr);
  if (stream == nullptr) throw std::bad_alloc();
  stream->time_base = like.time_base;
  stream->disposition = like.disposition;
  for (const char* key : {"language", "title", "filename", "mimetype"}) {
    if (const AVDictionaryEntry* tag = av_dict_get(like.metadata, key, nullptr, 0)) {
      av_dict_set(&stream->metadata, key, tag->value, 0);
    }
  }
  return *stream;
}

}  // namespace

Companions::Companions(const std::string& source, AVFormatContext& output, const Timing& timing,
                       const Host& host)
    : source_(open_container(source)), output_(output), timing_(timing), reached_(-HUGE_VAL) {
  const AVStream* const video = &video_stream(*source_);
  if (!copy_timecode(*video)) {
    host.warn(
        "the source's timecode is left out; .mov, .mp4 and .mkv keep it, if the clip's start and "
        "rate stay");
  }
  for (AVStream* stream : streams_of(*source_)) {
    routes_.push_back(stream == video ? Route() : route(*stream));
    // The video's packets are still read, since they pace the source where subtitles are sparse.
    if (stream == video || routes_.back().target != nullptr) continue;
    stream->discard = AVDISCARD_ALL;
    const AVCodecParameters& lost = *stream->codecpar;
    const bool chapter_track = lost.codec_id == AV_CODEC_ID_BIN_DATA && source_->nb_chapters > 0;
    if (chapter_track || lost.codec_tag == MKTAG('t', 'm', 'c', 'd')) continue;
    const char* const kind = av_get_media_type_string(lost.codec_type);
    const bool playable =
        lost.codec_type == AVMEDIA_TYPE_AUDIO || lost.codec_type == AVMEDIA_TYPE_SUBTITLE;
    host.warn(concat(
        "stream ", stream->index, " of the source (", kind != nullptr ? kind : "data", ", ",
        avcodec_get_name(lost.codec_id), ") is left out",
        playable ? concat(": ", output.oformat->name, " cannot hold it; .mkv holds most") : ""));
  }
  av_dict_copy(&output.metadata, source_->metadata, 0);
  for (const char* key :
       {"major_brand", "minor_version", "compatible_brands", "encoder", "timecode"}) {
    av_dict_set(&output.metadata, key, nullptr, 0);
  }
  copy_chapters();
}

/// A timecode names the first frame, and counts in the source's rate. False if one is lost.
bool Companions::copy_timecode(const AVStream& video) {
  const AVDictionaryEntry* tag = av_dict_get(video.metadata, "timecode", nullptr, 0);
  if (tag == nullptr) tag = av_dict_get(source_->metadata, "timecode", nullptr, 0);
  if (tag == nullptr) return true;
  const AVRational rate =
      av_guess_frame_rate(source_.get(), source_->streams[video.index], nullptr);
  const double start =
      video.start_time == AV_NOPTS_VALUE ? 0 : video.start_time * av_q2d(video.time_base);
  const bool starts_later = timing_.trimmed && timing_.origin > start + 0.5 / av_q2d(rate);
  if (starts_later || av_cmp_q(rate, timing_.rate) != 0) return false;
  av_dict_set(&output_.streams[0]->metadata, "timecode", tag->value, 0);
  return av_match_name(output_.oformat->name, "mov,mp4,matroska,webm,mxf") != 0;
}

Companions::Route Companions::route(const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  const int held = holds(output_, codec.codec_id);
  const bool copied = (codec.codec_type == AVMEDIA_TYPE_AUDIO && held != 0) ||
                      (codec.codec_type == AVMEDIA_TYPE_SUBTITLE && held > 0) ||
                      (codec.codec_type == AVMEDIA_TYPE_ATTACHMENT &&
                       std::string_view(output_.oformat->name) == "matroska");
  if (!copied)
    return codec.codec_type == AVMEDIA_TYPE_SUBTITLE ? translate_subtitles(stream) : Route();
  AVStream& target = add_stream(output_, stream);
  check(avcodec_parameters_copy(target.codecpar, &codec), "cannot copy a stream");
  target.codecpar->codec_tag = 0;
  return {&target, nullptr, nullptr};
}

Companions::Route Companions::translate_subtitles(const AVStream& stream) {
  const AVCodecDescriptor* const kind = avcodec_descriptor_get(stream.codecpar->codec_id);
  if (kind == nullptr || (kind->props & AV_CODEC_PROP_TEXT_SUB) == 0) return {};
  for (const AVCodecID id : {AV_CODEC_ID_SUBRIP, AV_CODEC_ID_MOV_TEXT, AV_CODEC_ID_WEBVTT}) {
    const AVCodec* const codec = avcodec_find_encoder(id);
    const bool quicktime =
        id == AV_CODEC_ID_MOV_TEXT && std::string_view(output_.oformat->name) == "mov";
    if (codec == nullptr || (holds(output_, id) <= 0 && !quicktime)) continue;
    Route route{&add_stream(output_, stream), open_decoder(stream, 1),
                own(avcodec_alloc_context3(codec))};
    AVCodecContext& encoder = *route.encoder;
    encoder.time_base = stream.time_base;
    encoder.subtitle_header_size = route.decoder->subtitle_header_size;
    encoder.subtitle_header = reinterpret_cast<std::uint8_t*>(av_strndup(
        reinterpret_cast<char*>(route.decoder->subtitle_header), encoder.subtitle_header_size));
    check(avcodec_open2(&encoder, codec, nullptr), "cannot convert the subtitles");
    check(avcodec_parameters_from_context(route.target->codecpar, &encoder),
          "cannot convert the subtitles");
    return route;
  }
  return {};
}

void Companions::copy_chapters() {
  for (const AVChapter* chapter : std::span(source_->chapters, source_->nb_chapters)) {
    const double tick = av_q2d(chapter->time_base);
    const Index origin = std::llround(timing_.origin / tick);
    const Index start = std::max<Index>(chapter->start, origin);
    const Index end = timing_.trimmed
                          ? std::min<Index>(chapter->end, std::llround(timing_.end / tick))
                          : chapter->end;
    if (end <= start) continue;
    auto* const copy = static_cast<AVChapter*>(av_mallocz(sizeof(AVChapter)));
    if (copy == nullptr) throw std::bad_alloc();
    *copy = {chapter->id, chapter->time_base, start - origin, end - origin, nullptr};
    av_dict_copy(&copy->metadata, chapter->metadata, 0);
    check(av_dynarray_add_nofree(static_cast<void*>(&output_.chapters),
                                 reinterpret_cast<int*>(&output_.nb_chapters), copy),
          "cannot copy the chapters");
  }
}

/// Replaces the packet's content; false if it shows nothing.
bool Companions::translate(const Route& route) {
  AVSubtitle subtitle{};
  int shown = 0;
  check(avcodec_decode_subtitle2(route.decoder.get(), &subtitle, &shown, packet_.get()),
        "the source's subtitles are damaged");
  if (shown == 0) return false;
  const Owned<AVPacket> packet = own(av_packet_alloc());
  int size = av_new_packet(packet.get(), longest_subtitle);
  if (size == 0 && subtitle.num_rects > 0)
    size = avcodec_encode_subtitle(route.encoder.get(), packet->data, packet->size, &subtitle);
  avsubtitle_free(&subtitle);
  av_shrink_packet(packet.get(), check(size, "cannot convert the subtitles"));
  packet->pts = packet->dts = packet_->pts;
  packet->duration = packet_->duration;
  packet->flags = AV_PKT_FLAG_KEY;
  av_packet_unref(packet_.get());
  av_packet_move_ref(packet_.get(), packet.get());
  return size > 0;
}

void Companions::write_packet() {
  AVPacket& packet = *packet_;
  if (std::cmp_greater_equal(packet.stream_index, routes_.size())) return;
  const AVRational tick = source_->streams[packet.stream_index]->time_base;
  if (packet.pts == AV_NOPTS_VALUE) packet.pts = packet.dts;
  if (packet.pts == AV_NOPTS_VALUE) return;
  const double time = packet.pts * av_q2d(tick);
  reached_ = time - timing_.origin;
  const Route& route = routes_[packet.stream_index];
  if (route.target == nullptr || (timing_.trimmed && time >= timing_.end)) return;
  if (timing_.trimmed && time < timing_.origin) {
    // A subtitle that is showing at the cut starts there.
    packet.duration += std::llround(reached_ / av_q2d(tick));
    if (route.target->codecpar->codec_type != AVMEDIA_TYPE_SUBTITLE || packet.duration <= 0) return;
    packet.pts = packet.dts = std::llround(timing_.origin / av_q2d(tick));
  }
  if (route.encoder && !translate(route)) return;
  const Index origin = std::llround(timing_.origin / av_q2d(tick));
  packet.pts -= origin;
  packet.dts = packet.dts == AV_NOPTS_VALUE ? packet.pts : packet.dts - origin;
  av_packet_rescale_ts(&packet, tick, route.target->time_base);
  packet.stream_index = route.target->index;
  packet.pos = -1;
  check(av_interleaved_write_frame(&output_, &packet), "cannot write");
}

void Companions::copy_until(double seconds) {
  while (reached_ < seconds) {
    if (read_packet(*source_, *packet_)) {
      write_packet();
    } else {
      reached_ = HUGE_VAL;
    }
  }
}

}  // namespace sigloom::video
