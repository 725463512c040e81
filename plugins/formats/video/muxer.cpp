#include "formats/video/muxer.hpp"

#include <sigloom/text.hpp>
#include <sigloom/values.hpp>

namespace sigloom::video {
namespace {

using enum Container::Time;

constexpr const char* pcm = "pcm_s16le,pcm_s24le";
constexpr const char* broadcast_sound = "aac,aac_latm,mp2,mp3,ac3,eac3,dts,truehd,opus,s302m";

constexpr std::array<Container, 15> containers{{
    {"mkv", "matroska", stamped, "ffv1",
     "aac,ac3,eac3,alac,dts,flac,mlp,truehd,mp1,mp2,mp3,opus,vorbis,tta,wavpack,wmav1,wmav2,wmapro,"
     "wmalossless,adpcm_ms,adpcm_ima_wav,pcm_alaw,pcm_mulaw,pcm_u8,pcm_s16le,pcm_s16be,pcm_s24le,"
     "pcm_s24be,pcm_s32le,pcm_s32be,pcm_f32le,pcm_f64le",
     "flac,pcm_s24le", "flac,pcm_s24le"},
    {"webm", "webm", stamped, "vp9", "opus,vorbis", "libopus,libvorbis", "libopus,libvorbis"},
    {"mp4,m4v", "mp4", stamped, "h264", "aac,ac3,eac3,alac,dts,flac,mp2,mp3,opus", "aac", "aac"},
    {"mov", "mov", stamped, "h264",
     "aac,ac3,eac3,alac,mp2,mp3,amr_nb,adpcm_ima_qt,pcm_alaw,pcm_mulaw,pcm_u8,pcm_s16le,pcm_s16be,"
     "pcm_s24le,pcm_s24be,pcm_s32le,pcm_s32be,pcm_f32le,pcm_f32be",
     pcm, "aac"},
    {"3gp", "3gp", stamped, "h264", "aac,amr_nb,amr_wb", "aac", "aac"},
    {"avi", "avi", counted, "ffv1",
     "aac,ac3,dts,mp2,mp3,wmav1,wmav2,adpcm_ms,adpcm_ima_wav,pcm_alaw,pcm_mulaw,pcm_u8,pcm_s16le,"
     "pcm_s24le,pcm_s32le,pcm_f32le",
     pcm, pcm},
    {"nut", "nut", stamped, "ffv1",
     "aac,ac3,dts,flac,mp2,mp3,opus,vorbis,wavpack,pcm_alaw,pcm_mulaw,pcm_u8,pcm_s16le,"
     "pcm_s16be,pcm_s24le,pcm_s24be,pcm_s32le,pcm_f32le,pcm_f64le",
     pcm, pcm},
    {"mxf", "mxf", frame_wrapped, "h264", "", pcm, pcm},
    {"dv", "dv", frame_wrapped, "dvvideo", "", "pcm_s16le", "pcm_s16le"},
    {"ts,mts,m2ts", "mpegts", stamped, "h264", broadcast_sound, "aac", "aac"},
    // A program stream stamps only the first frame in each of its packs.
    {"mpg,mpeg", "mpeg", even_frames, "mpeg2video", "mp2,mp3,ac3,dts", "mp2,ac3", "mp2,ac3"},
    {"vob,ps", "vob", even_frames, "mpeg2video", "mp2,ac3,dts,pcm_dvd", "ac3", "ac3"},
    {"flv", "flv", stamped, "h264", "aac,mp3,nellymoser,speex", "aac", "aac"},
    {"wmv", "asf", stamped, "h264", "wmav1,wmav2,wmapro,wmalossless,mp3", "wmav2", "wmav2"},
    {"ogv", "ogg", counted, "theora", "vorbis,opus,flac,speex", "libvorbis,flac", "libvorbis,flac"},
}};

}  // namespace

const AVOutputFormat& Container::format() const {
  const AVOutputFormat* const found = av_guess_format(muxer, nullptr, nullptr);
  if (found == nullptr) fail("FFmpeg has no muxer for ", muxer);
  return *found;
}

bool Container::holds_video(AVCodecID codec) const {
  // These take any stream, as private data that nothing plays.
  if (is("mpegts,mpeg,vob")) return is_among(codec, "mpeg1video,mpeg2video,mpeg4,h264,hevc,dirac");
  return codec == AV_CODEC_ID_RAWVIDEO ||
         avformat_query_codec(&format(), codec, FF_COMPLIANCE_UNOFFICIAL) != 0;
}

bool Container::holds_sound(AVCodecID codec) const { return is_among(codec, sound); }

bool Container::holds_subtitles(AVCodecID codec) const {
  if (is("mpegts")) return is_among(codec, "dvb_subtitle,dvb_teletext");
  if (is("mpeg,vob")) return codec == AV_CODEC_ID_DVD_SUBTITLE;
  if (is("mov")) return is_among(codec, "mov_text,eia_608");
  return avformat_query_codec(&format(), codec, FF_COMPLIANCE_NORMAL) > 0;
}

const Container& container_for(std::string_view path) {
  const std::string extension = files::lower_case(path.substr(path.rfind('.') + 1));
  const auto* const found = std::ranges::find_if(containers, [&](const Container& container) {
    return std::ranges::count(split(container.extensions, ','), extension) > 0;
  });
  return found != containers.end() ? *found : containers[0];
}

Muxer::Muxer(const Container& container) : container_(container) {
  AVFormatContext* context = nullptr;
  check(avformat_alloc_output_context2(&context, &container.format(), nullptr, nullptr),
        "cannot create");
  context_.reset(context);
  // The first leaves out random identifiers; the second admits FLAC and Opus to MP4.
  context->flags |= AVFMT_FLAG_BITEXACT;
  context->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;
}

bool Muxer::accepts(const AVCodecParameters& codec, AVRational tick) const {
  Muxer trial(container_);
  for (const AVStream* stream : streams_of(*context_)) {
    AVStream& copy = trial.add_stream(*stream->codecpar, stream->time_base);
    copy.avg_frame_rate = stream->avg_frame_rate;
    av_dict_copy(&copy.metadata, stream->metadata, 0);
  }
  trial.add_stream(codec, tick);
  AVFormatContext& context = *trial.context_;
  check(avio_open_dyn_buf(&context.pb), "cannot create");
  const bool accepted = avformat_write_header(&context, nullptr) >= 0;
  std::uint8_t* header = nullptr;
  avio_close_dyn_buf(std::exchange(context.pb, nullptr), &header);
  av_free(header);
  take_remarks();
  return accepted;
}

AVStream& Muxer::add_stream(const AVCodecParameters& codec, AVRational tick) {
  AVStream* const stream = avformat_new_stream(context_.get(), nullptr);
  if (stream == nullptr) throw std::bad_alloc();
  check(avcodec_parameters_copy(stream->codecpar, &codec), "cannot create");
  if (codec.codec_type != AVMEDIA_TYPE_VIDEO) stream->codecpar->codec_tag = 0;
  stream->time_base = tick;
  last_dts_.push_back(INT64_MIN);
  return *stream;
}

void Muxer::start(const std::string& path, bool index_first) {
  av_freep(static_cast<void*>(&context_->url));
  context_->url = av_strdup(("file:" + path).c_str());
  // The temporary name must not decide the size of a transport stream's cells.
  if (container_.is("mpegts")) av_opt_set_int(context_->priv_data, "mpegts_m2ts_mode", 0, 0);
  if (container_.is("mp4,mov,3gp")) {
    av_opt_set(context_->priv_data, "movflags", index_first ? "+faststart" : "0", 0);
    const AVCodecParameters& video = *context_->streams[0]->codecpar;
    if (video.color_space != AVCOL_SPC_UNSPECIFIED && !is_among(video.codec_id, "h264,hevc"))
      av_opt_set(context_->priv_data, "movflags", "+write_colr", 0);
  }
  check(avio_open(&context_->pb, context_->url, AVIO_FLAG_WRITE), "cannot create");
  check(avformat_write_header(context_.get(), nullptr),
        concat("cannot write this clip as ", container_.muxer));
}

void Muxer::write(AVPacket& packet, AVRational tick, const AVStream& stream) {
  av_packet_rescale_ts(&packet, tick, stream.time_base);
  // Rounding to the container's clock can make two times one.
  const bool strict = (context_->oformat->flags & AVFMT_TS_NONSTRICT) == 0;
  Index& last = last_dts_[stream.index];
  last = packet.dts = std::max<Index>(packet.dts, last + (strict ? 1 : 0));
  packet.pts = std::max(packet.pts, packet.dts);
  packet.stream_index = stream.index;
  packet.pos = -1;
  check(av_interleaved_write_frame(context_.get(), &packet), "cannot write");
}

void Muxer::finish() {
  check(av_write_trailer(context_.get()), "cannot write");
  check(avio_closep(&context_->pb), "cannot write");
}

}  // namespace sigloom::video
