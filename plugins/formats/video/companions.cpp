#include "formats/video/companions.hpp"

namespace sigloom::video {
namespace {

/// In seconds: sound lies at most this far from its picture in a file.
constexpr double interleaving = 2;

bool is_sound(const AVStream* stream) { return stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO; }
bool is_unknown_sound(const AVStream* stream) {
  return is_sound(stream) &&
         (stream->codecpar->sample_rate <= 0 || stream->codecpar->ch_layout.nb_channels <= 0);
}

Source open_with_all_streams(const Values& metadata) {
  const std::string& path = metadata.text("local.video.source");
  Source source(path, metadata.integer("local.video.track"));
  const std::span<AVStream*> streams = streams_of(source.container());
  if (std::ssize(streams) >= metadata.integer("local.video.streams") &&
      std::ranges::none_of(streams, is_unknown_sound))
    return source;
  return {path, metadata.integer("local.video.track"), true};
}

/// Whether the stream only serves something that is kept in another way.
bool is_plumbing(const AVStream& stream, const AVFormatContext& container) {
  const AVCodecParameters& codec = *stream.codecpar;
  return (codec.codec_id == AV_CODEC_ID_BIN_DATA && container.nb_chapters > 0) ||
         codec.codec_tag == MKTAG('t', 'm', 'c', 'd') || codec.codec_id == AV_CODEC_ID_DVD_NAV;
}

std::string describe_sound(const AVCodecParameters& sound) {
  const int channels = sound.ch_layout.nb_channels;
  return concat(avcodec_get_name(sound.codec_id), " (", sound.sample_rate, " Hz, ", channels,
                channels == 1 ? " channel)" : " channels)");
}

}  // namespace

Companions::Companions(const Values& metadata, bool streams, Muxer& muxer, const Timing& timing,
                       const Host& host)
    : source_(open_with_all_streams(metadata)),
      clock_(metadata),
      muxer_(muxer),
      timing_(timing),
      host_(host) {
  copy_chapters();
  ended_ = !streams;
  if (!streams) return;
  if (timing.trimmed && clock_.stretch_count() == 1)
    source_.begin_before(timing.origin - clock_.offset(0) - longest_gap);
  const Value* const chosen = metadata.find("local.video.sound_track");
  Index sound_track = -1;
  for (AVStream* stream : streams_of(source_.container())) {
    Route& route = routes_.emplace_back();
    sound_track += is_sound(stream);
    if (stream == &source_.video() || is_plumbing(*stream, source_.container())) continue;
    if (is_sound(stream) && chosen != nullptr &&
        std::ranges::count(chosen->numbers, sound_track) == 0)
      continue;
    if (!source_.accompanies(*stream)) {
      leave_out(*stream, "it belongs to another programme");
    } else if (is_sound(stream)) {
      route_sound(*stream, route);
    } else {
      route_other(*stream, route);
    }
  }
  ended_ =
      std::ranges::none_of(routes_, [](const Route& route) { return route.target != nullptr; });
}

void Companions::leave_out(const AVStream& stream, std::string_view reason) const {
  const char* const kind = av_get_media_type_string(stream.codecpar->codec_type);
  host_.warn(concat("stream ", stream.index, " of the source (", kind != nullptr ? kind : "data",
                    ", ", avcodec_get_name(stream.codecpar->codec_id), ") is left out",
                    reason.empty() ? "" : ": ", reason));
}

const AVStream& Companions::add_stream(const AVStream& like, const AVCodecParameters& codec,
                                       AVRational tick) {
  AVStream& stream = muxer_.add_stream(codec, tick);
  stream.disposition = like.disposition;
  for (const char* key : {"language", "title", "filename", "mimetype"}) {
    if (const AVDictionaryEntry* tag = av_dict_get(like.metadata, key, nullptr, 0))
      av_dict_set(&stream.metadata, key, tag->value, 0);
  }
  return stream;
}

/// Whether the packets, played one after another from the first frame on, stay in time.
bool Companions::is_gapless(const AVStream& stream) {
  Source source(source_.path(), 0, stream.start_time == AV_NOPTS_VALUE);
  if (timing_.trimmed && clock_.stretch_count() == 1)
    source.begin_before(timing_.origin - clock_.offset(0) - interleaving);
  SoundClock clock(clock_, stream, timing_.end);
  double due = timing_.origin;
  Index position = 0;
  for (bool more = true; more && due < timing_.end;) {
    host_.poll();
    more = source.read(*packet_);
    if (more && packet_->stream_index == stream.index) {
      position = packet_->pos >= 0 ? packet_->pos : position;
      clock.push(*packet_, position);
    }
    while (const std::optional<SoundPacket> sound = clock.pop(!more)) {
      if (!is_wanted(*sound)) continue;
      if (std::abs(sound->time - due) > 0.015) return false;
      due += sound->duration;
    }
  }
  return true;
}

void Companions::route_sound(const AVStream& stream, Route& route) {
  if (is_unknown_sound(&stream)) return leave_out(stream, "it is empty or cannot be decoded");
  const AVCodecParameters& sound = *stream.codecpar;
  const Container& container = muxer_.container();
  const AVRational tick{1, sound.sample_rate};
  // Only some muxers can take the headers out of a broadcast's AAC packets.
  const bool framed = sound.codec_id == AV_CODEC_ID_AAC && sound.extradata_size == 0;
  const bool held = container.holds_sound(sound.codec_id) && !(framed && container.is("avi,nut")) &&
                    muxer_.accepts(sound, tick);
  if (held && (container.time < Container::Time::counted || is_gapless(stream))) {
    route.target = &add_stream(stream, sound, tick);
  } else if (Owned<AVCodecContext> encoder = open_sound_encoder(stream, muxer_)) {
    const Owned<AVCodecParameters> converted = parameters_of(*encoder);
    if (describe_sound(*converted) != describe_sound(sound)) {
      host_.warn(concat("the sound is converted from ", describe_sound(sound), " to ",
                        describe_sound(*converted), ", since ", container.muxer, " cannot hold ",
                        held ? "its gaps or its offset from the picture" : "it as it is"));
    }
    route.target = &add_stream(stream, *converted, encoder->time_base);
    route.sound.emplace(stream, std::move(encoder), muxer_, *route.target, timing_);
  } else {
    return leave_out(stream, avcodec_find_decoder(sound.codec_id) == nullptr
                                 ? "FFmpeg cannot decode it"
                                 : concat(container.muxer, " has no room for it; .mkv has"));
  }
  route.clock.emplace(clock_, stream, timing_.end);
}

void Companions::route_other(const AVStream& stream, Route& route) {
  const AVCodecParameters& codec = *stream.codecpar;
  const Container& container = muxer_.container();
  const bool subtitles = codec.codec_type == AVMEDIA_TYPE_SUBTITLE;
  const auto holds = [&](const Container& candidate) {
    if (subtitles) return candidate.holds_subtitles(codec.codec_id);
    return codec.codec_type == AVMEDIA_TYPE_ATTACHMENT && candidate.is("matroska");
  };
  if (holds(container) && (!subtitles || muxer_.accepts(codec, stream.time_base))) {
    route.target = &add_stream(stream, codec, stream.time_base);
    return;
  }
  if (subtitles) route.subtitles = SubtitleConverter::open(codec, container);
  if (route.subtitles && muxer_.accepts(*route.subtitles->parameters(), SubtitleConverter::tick)) {
    route.target = &add_stream(stream, *route.subtitles->parameters(), SubtitleConverter::tick);
    return;
  }
  const Container& matroska = container_for(".mkv");
  const bool has_remedy =
      &container != &matroska &&
      (holds(matroska) || (subtitles && SubtitleConverter::open(codec, matroska)));
  leave_out(stream, has_remedy ? concat(container.muxer, " cannot hold it; .mkv can") : "");
}

void Companions::copy_chapters() {
  const AVFormatContext& input = source_.container();
  AVFormatContext& output = muxer_.context();
  if (input.nb_chapters > 0 && !muxer_.container().is("matroska,webm,mp4,mov,3gp,nut,asf,ogg"))
    host_.warn(concat(muxer_.container().muxer, " cannot hold the chapters; .mkv and .mp4 can"));
  for (const AVChapter* chapter : std::span(input.chapters, input.nb_chapters)) {
    const auto ticks = [&](double time) {
      return std::llround((time - clock_.offset(0)) / av_q2d(chapter->time_base));
    };
    const Index origin = ticks(timing_.origin);
    const Index start = std::max<Index>(chapter->start, origin);
    const Index end =
        timing_.trimmed ? std::min<Index>(chapter->end, ticks(timing_.end)) : chapter->end;
    if (end <= start) continue;
    auto* const copy = static_cast<AVChapter*>(av_mallocz(sizeof(AVChapter)));
    if (copy == nullptr) throw std::bad_alloc();
    *copy = {chapter->id, chapter->time_base, start - origin, end - origin, nullptr};
    av_dict_copy(&copy->metadata, chapter->metadata, 0);
    check(av_dynarray_add_nofree(static_cast<void*>(&output.chapters),
                                 reinterpret_cast<int*>(&output.nb_chapters), copy),
          "cannot copy the chapters");
  }
}

/// A copied packet is taken whole or not at all.
bool Companions::is_wanted(const SoundPacket& sound) const {
  const double start = sound.time - timing_.origin;
  if (timing_.trimmed && sound.time >= timing_.end - 1e-6) return false;
  if (muxer_.container().time >= Container::Time::counted) return start > -sound.duration / 2;
  // Before 0 lies what primes the decoder, which needs one packet.
  return start + (timing_.trimmed ? 0 : sound.duration) > -1e-3 ||
         (!timing_.trimmed && muxer_.container().is("mp4,mov") && start + 2 * sound.duration > 0);
}

void Companions::copy_sound(const AVStream& stream, Route& route, SoundPacket sound) {
  if (!is_wanted(sound)) return;
  AVPacket& packet = *sound.packet;
  const AVRational tick{1, stream.codecpar->sample_rate};
  const bool counted = muxer_.container().time >= Container::Time::counted;
  packet.pts = packet.dts =
      std::llround((counted ? route.copied : sound.time - timing_.origin) * tick.den);
  packet.duration = std::llround(sound.duration * tick.den);
  packet.flags &= ~AV_PKT_FLAG_DISCARD;
  route.copied += sound.duration;
  muxer_.write(packet, tick, *route.target);
}

void Companions::write_sound(const AVStream& stream, Route& route, bool ended) {
  const bool wrapped = muxer_.container().time == Container::Time::frame_wrapped;
  while (std::optional<SoundPacket> sound = route.clock->pop(ended)) {
    route.reached = sound->time;
    const double middle = sound->time + sound->duration / 2;
    if (!timing_.trimmed &&
        ((middle > 0 && middle < timing_.origin) || (wrapped && middle > timing_.end)))
      route.cut += sound->duration;
    if (!route.sound) {
      copy_sound(stream, route, std::move(*sound));
    } else if (sound->time + sound->duration > timing_.origin - 0.25 &&
               (sound->time < timing_.end || !(timing_.trimmed || wrapped))) {
      route.sound->write(*sound);
    }
  }
}

void Companions::write_subtitle(const AVStream& stream, Route& route) {
  AVPacket& packet = *packet_;
  const double time = time_of(packet, stream) + clock_.offset(clock_.stretch_at(route.position));
  const double end = time + packet.duration * av_q2d(stream.time_base);
  // A subtitle that is showing at the cut starts there.
  const double start = std::max(time, timing_.origin);
  if (std::isnan(time) || (start > time && end <= start) ||
      (timing_.trimmed && time >= timing_.end))
    return;
  const AVRational tick = route.subtitles ? SubtitleConverter::tick : stream.time_base;
  packet.pts = packet.dts = std::llround((start - timing_.origin) / av_q2d(tick));
  packet.duration = std::llround((end - start) / av_q2d(tick));
  if (!route.subtitles || route.subtitles->convert(packet))
    muxer_.write(packet, tick, *route.target);
}

/// Notes how far the reading has come; false once that is beyond all that is needed.
bool Companions::pace(const AVStream& video, const Route& route) {
  constexpr size_t packets = 5;
  const double last = reached_.empty() ? 0 : reached_.back();
  double time = time_of(*packet_, video) + clock_.offset(clock_.stretch_at(route.position));
  if (std::isnan(time) || (!timing_.trimmed && time > timing_.end + longest_gap))
    time = last + packet_->duration * av_q2d(video.time_base);
  reached_.push_back(time);
  if (reached_.size() > packets) reached_.pop_front();
  return !timing_.trimmed || std::ranges::min(reached_) < timing_.end + interleaving ||
         std::ranges::any_of(
             routes_,
             [this](const Route& other) { return other.clock && other.reached < timing_.end; });
}

/// False at the end of what is needed.
bool Companions::read_packet() {
  host_.poll();
  if (!source_.read(*packet_)) return false;
  const AVStream& stream = *source_.container().streams[packet_->stream_index];
  if (std::cmp_greater_equal(stream.index, routes_.size())) {
    if (!is_plumbing(stream, source_.container()))
      leave_out(stream, "it starts too late to be found");
    return true;
  }
  Route& route = routes_[stream.index];
  if (packet_->pos >= 0) route.position = packet_->pos;
  if (source_.is_video(*packet_)) return pace(stream, route);
  if (route.clock) {
    route.clock->push(*packet_, route.position);
    write_sound(stream, route, false);
  } else if (route.target != nullptr) {
    write_subtitle(stream, route);
  }
  return true;
}

void Companions::write_until(double seconds) {
  while (!ended_ &&
         (reached_.empty() || std::ranges::min(reached_) < timing_.origin + seconds + interleaving))
    ended_ = !read_packet();
}

void Companions::finish() {
  write_until(HUGE_VAL);
  for (size_t i = 0; i < routes_.size(); ++i) {
    Route& route = routes_[i];
    const auto warn = [&](const auto&... pieces) {
      host_.warn(concat("of stream ", i, " of the source, ", pieces...));
    };
    if (route.subtitles && route.subtitles->failures() > 0)
      warn("damaged subtitles are left out: ", route.subtitles->failures());
    if (!route.clock) continue;
    write_sound(*source_.container().streams[i], route, true);
    if (route.sound) route.sound->finish();
    if (route.sound && route.sound->failures() > 0)
      warn("damaged packets of sound are replaced by silence: ", route.sound->failures());
    if (route.clock->overlap() > 0)
      warn(spell_time(route.clock->overlap()), " s of sound overlap other sound, and are left out");
    if (route.cut > 1 / av_q2d(timing_.rate)) {
      warn(spell_time(route.cut), " s of sound lie outside the picture, which ",
           muxer_.container().muxer, " cannot hold; .mkv and .mp4 can");
    }
  }
}

}  // namespace sigloom::video
