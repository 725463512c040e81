#include "formats/video/survey.hpp"

#include <cmath>
#include <map>

#include "formats/video/clock.hpp"
#include "formats/video/decoder.hpp"
#include "formats/video/wholeness.hpp"

namespace sigloom::video {
namespace {

/// Finds the order in which pictures are shown from their headers, where the codec allows that.
class Orderer {
 public:
  explicit Orderer(const AVCodecParameters& video)
      : codec_(video.codec_id), context_(own(avcodec_alloc_context3(nullptr))) {
    check(avcodec_parameters_to_context(context_.get(), &video), damaged);
    if (is_among(codec_, "h264,hevc,mpeg1video,mpeg2video,mpeg4"))
      parser_.reset(av_parser_init(codec_));
    if (parser_) parser_->flags |= PARSER_FLAG_COMPLETE_FRAMES;
    certain_ = parser_ || has_property(codec_, AV_CODEC_PROP_INTRA_ONLY) ||
               is_among(codec_, "ffv1,vp8,vp9,av1");
  }

  /// Whether all packets so far were understood.
  bool certain() const { return certain_; }

  /// Completes the last of `packets`, which is `packet`.
  void add(const AVPacket& packet, std::vector<Coded>& packets) {
    Coded& coded = packets.back();
    coded.order = 2 * coded.mark.number;
    if (codec_ == AV_CODEC_ID_VP8 && (packet.data[0] & 0x10) == 0) coded.hidden = true;
    if (!parser_ || !certain_) return;
    parse(packet);
    if (is_among(codec_, "h264,hevc")) {
      // The picture order count starts again at some keyframes.
      const int count = parser_->output_picture_number;
      if (coded.key && count <= highest_count_) {
        ++restarts_;
        highest_count_ = count;
      }
      highest_count_ = std::max(highest_count_, count);
      coded.order = (restarts_ << 32) + count;
    } else if (parser_->pict_type != AV_PICTURE_TYPE_B) {
      // A reference picture is shown when the next one arrives.
      if (reference_ >= 0) packets[reference_].order = coded.order - 1;
      reference_ = coded.mark.number;
      coded.order = INT64_MAX;
    }
  }

 private:
  void parse(const AVPacket& packet) {
    // A smaller packet of MPEG-4 may be a stand-in that holds no picture.
    constexpr int smallest_mpeg4 = 20;
    std::uint8_t* data = nullptr;
    int size = 0;
    parser_->pict_type = AV_PICTURE_TYPE_NONE;
    av_parser_parse2(parser_.get(), context_.get(), &data, &size, packet.data, packet.size,
                     AV_NOPTS_VALUE, AV_NOPTS_VALUE, -1);
    const std::vector shape{parser_->width, parser_->height, parser_->format};
    certain_ =
        parser_->pict_type != AV_PICTURE_TYPE_NONE && (shape_.empty() || shape_ == shape) &&
        (codec_ != AV_CODEC_ID_MPEG4 || packet.size >= smallest_mpeg4) &&
        (codec_ != AV_CODEC_ID_H264 || parser_->picture_structure == AV_PICTURE_STRUCTURE_FRAME);
    shape_ = shape;
    certain_ = certain_ && !sequence_.changes(codec_, packet);
  }

  AVCodecID codec_;
  Owned<AVCodecContext> context_;
  Owned<AVCodecParserContext> parser_;
  bool certain_ = false;
  std::vector<int> shape_;
  SequenceWatch sequence_;
  Index restarts_ = 0;
  int highest_count_ = INT32_MIN;
  Index reference_ = -1;
};

/// Looks for the signatures of ATSC's and DVD's captions among a picture's headers.
bool mentions_captions(const AVPacket& packet) {
  const std::string_view head(reinterpret_cast<const char*>(packet.data),
                              std::min(packet.size, 2048));
  return head.find("GA94\3") != std::string_view::npos || head.find(
                                                              "\1\xB2"
                                                              "CC\1\xF8") != std::string_view::npos;
}

/// Adds up how far the streams' clocks advance, leaving out their jumps.
class Odometer {
 public:
  void add(const AVPacket& packet, const AVStream& stream, double longest_step) {
    const Index stamp = packet.dts != AV_NOPTS_VALUE ? packet.dts : packet.pts;
    const double tick = av_q2d(stream.time_base);
    double& last = last_.try_emplace(stream.index, NAN).first->second;
    const double time = stamp != AV_NOPTS_VALUE ? stamp * tick : last + packet.duration * tick;
    if (std::isnan(time)) seconds_ += packet.duration * tick;
    if (std::abs(time - last) < longest_step) seconds_ += std::max(time - last, 0.0);
    last = time;
  }
  double seconds() const { return seconds_; }

 private:
  std::map<int, double> last_;
  double seconds_ = 0;
};

void judge_flags(const Source& source, const std::vector<Index>& flagged, Survey& survey) {
  constexpr Index interleaving = 50;
  for (const Index number : flagged) {
    const Wholeness verdict = judge_flag(source, std::span(survey.packets).subspan(number));
    survey.doubtful = survey.doubtful || verdict == Wholeness::doubtful;
    if (verdict == Wholeness::broken) survey.faults.push_back(number);
  }
  // A seam runs through the sound as well.
  std::erase_if(survey.sound_faults, [&flagged](Index number) {
    const auto next = std::ranges::lower_bound(flagged, number - interleaving);
    return next != flagged.end() && *next <= number + interleaving;
  });
}

}  // namespace

Survey survey_packets(Source& source, double seconds, const Host& host) {
  const AVCodecID codec = source.video().codecpar->codec_id;
  const bool may_caption = is_among(codec, "h264,hevc,mpeg2video");
  const Owned<AVPacket> owned = own(av_packet_alloc());
  AVPacket& packet = *owned;
  for (AVStream* stream : streams_of(source.container())) stream->discard = AVDISCARD_DEFAULT;
  Survey survey;
  Orderer orderer(*source.video().codecpar);
  Odometer seen;
  Odometer heard;
  std::vector<Index> flagged;
  // Other codecs' keyframes may go unmarked.
  bool started = !orderer.certain();
  for (size_t beyond = 0; beyond < 2 * lookahead;) {
    host.poll();
    const Index number = std::ssize(survey.packets);
    survey.reaches_end = !source.read(packet);
    if (source.take_fault()) survey.faults.push_back(std::max<Index>(number - 1, 0));
    if (survey.reaches_end) break;
    const AVStream& stream = *source.container().streams[packet.stream_index];
    const bool corrupt = (packet.flags & AV_PKT_FLAG_CORRUPT) != 0;
    if (stream.codecpar->codec_type == AVMEDIA_TYPE_AUDIO && source.accompanies(stream)) {
      heard.add(packet, stream, 2);
      if (corrupt) survey.sound_faults.push_back(number);
    }
    if (!source.is_video(packet)) continue;
    survey.packets.push_back({.mark = {number, packet.pos, packet.pts, packet.dts, packet.size},
                              .heard = static_cast<float>(heard.seconds()),
                              .key = (packet.flags & AV_PKT_FLAG_KEY) != 0,
                              .hidden = (packet.flags & AV_PKT_FLAG_DISCARD) != 0});
    if (!started && !survey.packets.back().key) continue;
    if (!std::exchange(started, true)) survey.first = number;
    if (corrupt) flagged.push_back(number);
    survey.captions = survey.captions || (may_caption && mentions_captions(packet));
    orderer.add(packet, survey.packets);
    seen.add(packet, stream, longest_gap);
    if (seen.seconds() >= seconds) ++beyond;
  }
  if (survey.packets.empty()) fail("the clip has no frames");
  survey.stream_count = source.container().nb_streams;
  survey.ordered = started && orderer.certain();
  survey.framed = survey.ordered || is_among(codec, "mpeg1video,mpeg2video,hevc");
  judge_flags(source, flagged, survey);
  if (survey.reaches_end) {
    const Wholeness verdict = judge_end(source, survey.packets.back());
    const bool sound_cut = !survey.sound_faults.empty() &&
                           survey.sound_faults.back() + 2 >= std::ssize(survey.packets);
    if (sound_cut) survey.sound_faults.pop_back();
    survey.cut_off = verdict == Wholeness::broken || sound_cut;
    // The decoder of HEVC does not notice.
    survey.may_be_cut_off = verdict == Wholeness::doubtful && codec == AV_CODEC_ID_HEVC;
    survey.doubtful = survey.doubtful || verdict == Wholeness::doubtful;
  }
  return survey;
}

}  // namespace sigloom::video
