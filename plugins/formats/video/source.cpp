#include "formats/video/source.hpp"

#include <cmath>
#include <cstring>

#include "formats/video/clock.hpp"

namespace sigloom::video {
namespace {

int find_track(const AVFormatContext& container, Index track) {
  Index count = 0;
  for (const AVStream* stream : streams_of(container)) {
    const bool cover = (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
    if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !cover && count++ == track)
      return stream->index;
  }
  if (count == 0) fail("the file holds no video");
  refuse("track", "there is no video track ", track, ": the file has ", count, ", counted from 0");
}

}  // namespace

double time_of(const AVPacket& packet, const AVStream& stream) {
  const Index stamp = packet.pts != AV_NOPTS_VALUE ? packet.pts : packet.dts;
  return stamp == AV_NOPTS_VALUE ? NAN : stamp * av_q2d(stream.time_base);
}

Source::Source(std::string path, Index track, bool thorough)
    : path_(std::move(path)), track_(track), thorough_(thorough) {
  open();
}

void Source::open() {
  listen();
  container_.reset();
  AVDictionary* options = nullptr;
  av_dict_set(&options, "protocol_whitelist", "file", 0);
  av_dict_set(&options, "format_whitelist",
              "matroska,mov,avi,nut,mxf,mpegts,mpeg,mpegvideo,dv,flv,asf,ogg,h264,hevc,ivf,gif,"
              "yuv4mpegpipe",
              0);
  if (thorough_) {
    av_dict_set_int(&options, "probesize", 64 << 20, 0);
    av_dict_set_int(&options, "analyzeduration", Index{300} * AV_TIME_BASE, 0);
  }
  AVFormatContext* opened = nullptr;
  const int status = avformat_open_input(&opened, ("file:" + path_).c_str(), nullptr, &options);
  av_dict_free(&options);
  check(status, "this is not a video file, or it is truncated or damaged");
  container_.reset(opened);
  demuxer_.assign(opened->iformat->name, std::strcspn(opened->iformat->name, ","));
  const int found = avformat_find_stream_info(opened, nullptr);
  fault_ = found >= 0 && take_remarks().from_container && is("matroska");
  check(found, damaged);
  video_ = find_track(*container_, track_);
}

bool Source::accompanies(const AVStream& stream) const {
  const AVProgram* const own = av_find_program_from_stream(container_.get(), nullptr, video_);
  return own == nullptr ||
         av_find_program_from_stream(container_.get(), nullptr, stream.index) == nullptr ||
         std::count(own->stream_index, own->stream_index + own->nb_stream_indexes, stream.index) >
             0;
}

bool Source::read(AVPacket& packet) {
  av_packet_unref(&packet);
  while (true) {
    take_remarks();
    const Index before = avio_tell(container_->pb);
    const int status = av_read_frame(container_.get(), &packet);
    // Matroska's demuxer passes over what it cannot parse, and only logs that.
    if (take_remarks().from_container && is("matroska")) fault_ = true;
    if (status >= 0 || status == AVERROR_EOF) return status >= 0;
    if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
    if (status != AVERROR(EAGAIN)) fault_ = true;
    if (avio_tell(container_->pb) <= before) return false;
  }
}

bool Source::read_video(AVPacket& packet) {
  while (read(packet)) {
    if (is_video(packet)) return true;
  }
  return false;
}

bool Source::seek_byte(Index position) {
  return av_seek_frame(container_.get(), -1, std::max<Index>(position, 0), AVSEEK_FLAG_BYTE) >= 0;
}

bool Source::seek_time(double seconds) {
  if (may_jump()) {
    const auto after = std::ranges::upper_bound(samples_, seconds, {}, &Sample::time);
    return after != samples_.begin() && seek_byte(std::prev(after)->position);
  }
  const Index stamp = std::llround(seconds / av_q2d(video().time_base));
  return av_seek_frame(container_.get(), video_, stamp, AVSEEK_FLAG_BACKWARD) >= 0;
}

/// The decoding time of the first video packet from there on that has one.
std::optional<double> Source::time_at(Index position) {
  const Owned<AVPacket> packet = own(av_packet_alloc());
  if (!seek_byte(position)) return {};
  while (read_video(*packet)) {
    if (packet->dts != AV_NOPTS_VALUE) return packet->dts * av_q2d(video().time_base);
  }
  return {};
}

/// Looks at the clock every few seconds, so that no jump can hide between two samples. False if
/// there is one.
bool Source::sample_clock(double until) {
  constexpr Index shortest_step = 1 << 13;
  const std::optional<double> first = time_at(0);
  if (!first) return false;
  samples_ = {{0, *first}};
  for (Index step = shortest_step; samples_.back().time < until;) {
    const Sample last = samples_.back();
    const std::optional<double> time = time_at(last.position + step);
    if (time && *time < last.time) return false;
    if (!time || *time - last.time > longest_gap) {
      if (step == shortest_step) return !time;
      step /= 2;
      continue;
    }
    samples_.push_back({last.position + step, *time});
    if (*time - last.time < 0.4 * longest_gap) step *= 2;
  }
  return true;
}

std::optional<double> Source::begin_before(double seconds) {
  const Owned<AVPacket> packet = own(av_packet_alloc());
  const AVStream& stream = video();
  const double start = stream.start_time * av_q2d(stream.time_base);
  const bool seekable = (container_->iformat->flags & AVFMT_NOTIMESTAMPS) == 0 &&
                        stream.start_time != AV_NOPTS_VALUE && seconds > start + longest_gap &&
                        (!may_jump() || sample_clock(seconds));
  // A seek may land after the keyframe that it was meant to find.
  for (int attempt = 0; seekable; ++attempt) {
    const double margin = std::ldexp(0.5, 2 * attempt);
    if (seconds - margin <= start || !seek_time(seconds - margin)) break;
    bool more = read_video(*packet);
    while (more && (packet->flags & AV_PKT_FLAG_KEY) == 0) more = read_video(*packet);
    const double time = time_of(*packet, stream);
    if (!more || !(time <= seconds - 0.4) || !seek_time(seconds - margin)) continue;
    beginning_ = seconds - margin;
    fault_ = false;
    return time;
  }
  beginning_.reset();
  open();
  return {};
}

void Source::rewind() {
  if (!beginning_) return open();
  if (!seek_time(*beginning_)) fail("cannot go back in the file");
}

bool Source::find(const Mark& mark, AVPacket& packet) {
  // A parser needs a run-up before it cuts the stream into the same packets again.
  constexpr Index run_up = 1 << 16;
  const Index stamp = mark.dts != AV_NOPTS_VALUE ? mark.dts : mark.pts;
  if (mark.position < 0) return false;
  if (may_jump() ? !seek_byte(mark.position - run_up)
                 : stamp == AV_NOPTS_VALUE ||
                       av_seek_frame(container_.get(), video_, stamp, AVSEEK_FLAG_BACKWARD) < 0)
    return false;
  while (read_video(packet) && packet.pos <= mark.position) {
    // An edit list may show the same bytes at several times.
    if (packet.pos == mark.position && packet.size == mark.size)
      return !is("mov") || packet.pts == mark.pts;
  }
  return false;
}

void Source::go_to(const Mark& mark, AVPacket& packet) {
  if (find(mark, packet)) return;
  rewind();
  for (Index number = 0; number <= mark.number; ++number) {
    if (!read_video(packet)) fail("the file has changed since it was opened");
  }
}

}  // namespace sigloom::video
