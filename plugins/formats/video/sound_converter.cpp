#include "formats/video/sound_converter.hpp"

namespace sigloom::video {
namespace {

constexpr std::string_view cannot_convert = "cannot convert the sound";

bool is_deep(const AVCodecParameters& sound) {
  return is_lossless(sound.codec_id) &&
         av_get_bytes_per_sample(static_cast<AVSampleFormat>(sound.format)) > 2;
}

/// The same rate, or else the nearest above it, or else the highest.
int choose_sample_rate(int rate, const AVCodec& codec, const Container& container) {
  if (container.time == Container::Time::frame_wrapped) return 48000;
  std::vector<int> rates = abilities_of(codec).sample_rates;
  if (rates.empty()) return is_lossless(codec.id) ? rate : std::min(rate, 48000);
  std::ranges::sort(rates);
  const auto above = std::ranges::lower_bound(rates, rate);
  return above != rates.end() ? *above : rates.back();
}

Owned<AVCodecContext> try_encoder(const AVCodec& codec, const AVCodecParameters& sound,
                                  const AVChannelLayout& layout, const Muxer& muxer) {
  Owned<AVCodecContext> encoder = own(avcodec_alloc_context3(&codec));
  const std::vector<AVSampleFormat> formats = abilities_of(codec).sample_formats;
  const bool shallow = is_lossless(codec.id) &&
                       av_get_bytes_per_sample(static_cast<AVSampleFormat>(sound.format)) <= 2;
  encoder->sample_fmt =
      shallow ? formats.at(0) : std::ranges::max(formats, {}, av_get_bytes_per_sample);
  if (encoder->sample_fmt == AV_SAMPLE_FMT_S32) encoder->bits_per_raw_sample = 24;
  encoder->sample_rate = choose_sample_rate(sound.sample_rate, codec, muxer.container());
  encoder->time_base = {1, encoder->sample_rate};
  check(av_channel_layout_copy(&encoder->ch_layout, &layout), cannot_convert);
  if (codec.id == AV_CODEC_ID_VORBIS) {
    encoder->flags |= AV_CODEC_FLAG_QSCALE;
    encoder->global_quality = 6 * FF_QP2LAMBDA;
  } else if (!is_lossless(codec.id)) {
    const int a_channel = encoder->sample_rate < 32000 ? 48'000 : 96'000;
    encoder->bit_rate = codec.id == AV_CODEC_ID_AC3 && layout.nb_channels > 2
                            ? 448'000
                            : a_channel * layout.nb_channels;
  }
  encoder->flags |= AV_CODEC_FLAG_BITEXACT;
  if ((muxer.context().oformat->flags & AVFMT_GLOBALHEADER) != 0)
    encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  const bool works = avcodec_open2(encoder.get(), &codec, nullptr) >= 0 &&
                     muxer.accepts(*parameters_of(*encoder), encoder->time_base);
  take_remarks();
  return works ? std::move(encoder) : nullptr;
}

/// The stream's own layout first, and stereo last.
std::vector<AVChannelLayout> layouts_for(const AVChannelLayout& own) {
  std::vector<AVChannelLayout> layouts;
  // AAC states the side channels of 5.1 in a way that few players read; its usual ones are back.
  if (own.order == AV_CHANNEL_ORDER_NATIVE && own.u.mask != AV_CH_LAYOUT_5POINT1)
    layouts.push_back(own);
  for (const int channels : {own.nb_channels, std::min(own.nb_channels, 6), 2})
    av_channel_layout_default(&layouts.emplace_back(), channels);
  return layouts;
}

}  // namespace

Owned<AVCodecContext> open_sound_encoder(const AVStream& stream, const Muxer& muxer) {
  const AVCodecParameters& sound = *stream.codecpar;
  if (avcodec_find_decoder(sound.codec_id) == nullptr) return nullptr;
  const Container& container = muxer.container();
  std::vector<std::string> names =
      split(is_lossless(sound.codec_id) ? container.lossless_sound : container.lossy_sound, ',');
  if (is_deep(sound) && names.size() > 1) std::erase(names, "pcm_s16le");
  for (const AVChannelLayout& layout : layouts_for(sound.ch_layout)) {
    for (const std::string& name : names) {
      const AVCodec* const codec = avcodec_find_encoder_by_name(name.c_str());
      if (codec == nullptr) continue;
      if (auto encoder = try_encoder(*codec, sound, layout, muxer)) return encoder;
    }
  }
  return nullptr;
}

SoundConverter::SoundConverter(const AVStream& stream, Owned<AVCodecContext> encoder, Muxer& muxer,
                               const AVStream& target, const Timing& timing)
    : decoder_(open_decoder(stream)),
      encoder_(std::move(encoder)),
      muxer_(muxer),
      target_(target),
      timing_(timing),
      queue_(own(av_audio_fifo_alloc(encoder_->sample_fmt, encoder_->ch_layout.nb_channels, 1))) {
  if (muxer.container().time >= Container::Time::counted) position_ = 0;
}

Index SoundConverter::sample_at(double time) const {
  return std::llround((time - timing_.origin) * encoder_->sample_rate);
}

Owned<AVFrame> SoundConverter::make_samples(int count) const {
  Owned<AVFrame> frame = own(av_frame_alloc());
  frame->format = encoder_->sample_fmt;
  frame->sample_rate = encoder_->sample_rate;
  frame->nb_samples = count;
  check(av_channel_layout_copy(&frame->ch_layout, &encoder_->ch_layout), cannot_convert);
  check(av_frame_get_buffer(frame.get(), 0), cannot_convert);
  return frame;
}

void SoundConverter::encode(const AVFrame* frame) {
  const Owned<AVPacket> packet = own(av_packet_alloc());
  check(avcodec_send_frame(encoder_.get(), frame), cannot_convert);
  while (true) {
    const int status = avcodec_receive_packet(encoder_.get(), packet.get());
    if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return;
    check(status, cannot_convert);
    muxer_.write(*packet, encoder_->time_base, target_);
  }
}

/// Encodes whole frames, as long as `least` samples wait; 0 stands for a frame.
void SoundConverter::encode_queue(int least) {
  const int frame_size = encoder_->frame_size > 0 ? encoder_->frame_size : 1024;
  while (av_audio_fifo_size(queue_.get()) >= (least > 0 ? least : frame_size)) {
    const Owned<AVFrame> frame =
        make_samples(std::min(frame_size, av_audio_fifo_size(queue_.get())));
    av_audio_fifo_read(queue_.get(), reinterpret_cast<void**>(frame->extended_data),
                       frame->nb_samples);
    frame->pts = *position_;
    *position_ += frame->nb_samples;
    encode(frame.get());
  }
}

void SoundConverter::append(const AVFrame& samples) {
  Index count = samples.nb_samples;
  if (timing_.trimmed || muxer_.container().time == Container::Time::frame_wrapped) {
    const Index room = sample_at(timing_.end) - *position_ - av_audio_fifo_size(queue_.get());
    count = std::clamp<Index>(room + to_skip_, 0, count);
  }
  const Index skipped = std::min(to_skip_, count);
  to_skip_ -= skipped;
  const bool planar = av_sample_fmt_is_planar(encoder_->sample_fmt) != 0;
  const int channels = encoder_->ch_layout.nb_channels;
  const Index bytes =
      skipped * av_get_bytes_per_sample(encoder_->sample_fmt) * (planar ? 1 : channels);
  std::vector<void*> planes(planar ? channels : 1);
  for (size_t i = 0; i < planes.size(); ++i) planes[i] = samples.extended_data[i] + bytes;
  check(av_audio_fifo_write(queue_.get(), planes.data(), static_cast<int>(count - skipped)),
        cannot_convert);
  encode_queue(0);
}

void SoundConverter::add_silence(Index count) {
  constexpr int chunk = 4096;
  const Owned<AVFrame> silence = make_samples(chunk);
  av_samples_set_silence(silence->extended_data, 0, chunk, encoder_->ch_layout.nb_channels,
                         encoder_->sample_fmt);
  for (to_skip_ = 0; count > 0; count -= chunk) {
    silence->nb_samples = static_cast<int>(std::min<Index>(count, chunk));
    append(*silence);
  }
}

/// Null drains the resampler.
void SoundConverter::resample(const AVFrame* frame) {
  const int count = frame != nullptr ? frame->nb_samples : 0;
  const Owned<AVFrame> samples = make_samples(swr_get_out_samples(resampler_.get(), count) + 1);
  auto** const planes =
      frame != nullptr ? const_cast<const std::uint8_t**>(frame->extended_data) : nullptr;
  samples->nb_samples = check(
      swr_convert(resampler_.get(), samples->extended_data, samples->nb_samples, planes, count),
      cannot_convert);
  append(*samples);
}

/// Makes the next samples fall at `time`. Timestamps jitter, so a small difference has to last.
void SoundConverter::align(double time) {
  const Index wanted = sample_at(time);
  const bool first = !model_;
  if (!position_) position_ = std::max<Index>(wanted, 0);
  const Index reached = *position_ + av_audio_fifo_size(queue_.get()) - to_skip_ +
                        (resampler_ ? swr_get_delay(resampler_.get(), encoder_->sample_rate) : 0);
  const double miss = std::abs(1.0 * (wanted - reached) / encoder_->sample_rate);
  drifting_ = miss > 0.015 ? drifting_ + 1 : 0;
  if (!first && miss < 0.1 && drifting_ < 4) return;
  drifting_ = 0;
  const Index ahead = wanted - reached - to_skip_;
  if (ahead > 0) add_silence(ahead);
  to_skip_ = std::max<Index>(-ahead, 0);
}

void SoundConverter::write(const SoundPacket& sound) {
  // The decoder moves the time on by the samples that only prime it.
  sound.packet->pts = sound.packet->dts = 0;
  sound.packet->flags &= ~AV_PKT_FLAG_DISCARD;
  int status = avcodec_send_packet(decoder_.get(), sound.packet.get());
  for (bool first = true; status >= 0; first = false) {
    Owned<AVFrame> frame = own(av_frame_alloc());
    status = avcodec_receive_frame(decoder_.get(), frame.get());
    if (status < 0) break;
    const Index delay = frame->pts != AV_NOPTS_VALUE ? frame->pts : 0;
    if (first) align(sound.time + delay * av_q2d(decoder_->pkt_timebase));
    if (frame->ch_layout.order == AV_CHANNEL_ORDER_UNSPEC)
      av_channel_layout_default(&frame->ch_layout, frame->ch_layout.nb_channels);
    // A broadcast may change from stereo to surround at any time.
    if (!model_ || model_->format != frame->format || model_->sample_rate != frame->sample_rate ||
        av_channel_layout_compare(&model_->ch_layout, &frame->ch_layout) != 0) {
      if (model_) resample(nullptr);
      resampler_ = own(swr_alloc());
      check(swr_config_frame(resampler_.get(), make_samples(1).get(), frame.get()), cannot_convert);
      check(swr_init(resampler_.get()), cannot_convert);
    }
    resample(frame.get());
    model_ = std::move(frame);
  }
  if (status != AVERROR(EAGAIN) && sound.time >= timing_.origin) ++failures_;
}

void SoundConverter::finish() {
  if (resampler_) resample(nullptr);
  if (!position_) position_ = 0;
  const bool wrapped = muxer_.container().time == Container::Time::frame_wrapped;
  if (wrapped) add_silence(sample_at(timing_.end) - *position_ - av_audio_fifo_size(queue_.get()));
  encode_queue(1);
  encode(nullptr);
}

}  // namespace sigloom::video
