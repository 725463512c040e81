#include "formats/video/index.hpp"

#include <cmath>
#include <numeric>

#include "formats/video/decoder.hpp"
#include "formats/video/pixels.hpp"

namespace sigloom::video {
namespace {

/// A picture's own timestamp, or else the decoding time of the packet with which it comes out.
/// NaN if it has neither.
double stamp_of(const Survey& survey, Index own, Index trigger) {
  const auto known = [&survey](Index number, Index Mark::* field) -> double {
    if (number < 0 || number >= std::ssize(survey.packets)) return NAN;
    const auto stamp = static_cast<double>(survey.packets[number].mark.*field);
    return std::abs(stamp) < 0x1p52 ? stamp : NAN;
  };
  const double stamp = known(own, &Mark::pts);
  return std::isnan(stamp) ? known(trigger, &Mark::dts) : stamp;
}

/// The pictures as the packets promise them; none if that promise is not to be trusted.
std::vector<Picture> predict_pictures(Source& source, const Survey& survey, const Host& host) {
  const AVCodecParameters& video = *source.video().codecpar;
  const bool reorders = has_property(video.codec_id, AV_CODEC_PROP_REORDER);
  const Index delay = reorders ? video.video_delay : 0;
  const double far = longest_gap / av_q2d(source.video().time_base);
  std::vector<Index> numbers(survey.packets.size() - survey.first);
  std::iota(numbers.begin(), numbers.end(), survey.first);
  std::ranges::stable_sort(numbers, {}, [&](Index number) { return survey.packets[number].order; });
  std::vector<Picture> pictures;
  for (Index rank = 0; rank < std::ssize(numbers); ++rank) {
    const Coded& coded = survey.packets[numbers[rank]];
    if (coded.hidden) continue;
    const double stamp = stamp_of(survey, numbers[rank], survey.first + rank + delay);
    // Either the order is not what it seems, or the pictures after a jump lack their references.
    const double step = pictures.empty() ? 0 : stamp - pictures.back().stamp;
    if (reorders && !coded.key && (step < 0 || step > far)) return {};
    pictures.push_back({.packet = numbers[rank], .stamp = stamp, .captions = {}});
  }
  if (!reorders) return pictures;
  // Only the decoder knows whether the first pictures refer to one before the start.
  Decoder decoder(source, survey.packets[survey.first].mark, survey.packets.back().mark.number,
                  {.hurried = true}, host);
  const AVFrame* const first = decoder.next();
  if (first == nullptr) return {};
  pictures.erase(pictures.begin(), std::ranges::find(pictures, first->pts, &Picture::packet));
  return pictures;
}

std::vector<Picture> decode_pictures(Source& source, Survey& survey, int threads,
                                     const Host& host) {
  Decoder decoder(source, survey.packets[survey.first].mark, survey.packets.back().mark.number,
                  {threads, true}, host);
  std::vector<Picture> pictures;
  Shape last;
  while (const AVFrame* frame = decoder.next()) {
    const Shape shape(*frame);
    pictures.push_back({frame->pts, stamp_of(survey, frame->pts, frame->pkt_dts),
                        !pictures.empty() && shape != last,
                        std::string(side_data(*frame, AV_FRAME_DATA_A53_CC))});
    last = shape;
  }
  for (const Index fault : decoder.take_faults()) survey.faults.push_back(fault);
  return pictures;
}

/// Some muxers stamp packets in the order of decoding, although their pictures are reordered.
bool is_stamped_in_decoding_order(const Survey& survey, const std::vector<double>& stamps) {
  const auto pts = [](const Coded& coded) { return coded.mark.pts; };
  return survey.packets[0].mark.pts != AV_NOPTS_VALUE &&
         std::ranges::is_sorted(survey.packets, {}, pts) &&
         std::ranges::none_of(stamps, [](double stamp) { return std::isnan(stamp); });
}

/// Whether a long gap between two pictures is a jump of the clock: it is not if the sound fills
/// it, or if the file may be a silent slide show.
bool is_leap(const Source& source, const FrameIndex& index, Index before, Index after,
             double period) {
  const double gap = index.time(after) - index.time(before) - (after - before) * period;
  if (gap <= std::max(longest_gap, 10 * period)) return false;
  const std::vector<Coded>& packets = index.survey.packets;
  const auto heard = [&](Index picture, Index further) {
    const Index number = std::max<Index>(index.pictures[picture].packet, 0) + further;
    return packets[std::clamp<Index>(number, 0, std::ssize(packets) - 1)].heard;
  };
  constexpr Index reordering = 8;
  if (heard(after, reordering) - heard(before, -reordering) > gap / 2) return false;
  return source.may_jump() || (heard(before, 0) > 0 && packets.back().heard > heard(after, 0));
}

/// The rate that the file states, unless the timestamps belie it.
AVRational settle_rate(AVRational stated, const std::vector<double>& stamps, double tick) {
  const double usual = median_step(stamps);
  double shortest = HUGE_VAL;
  double sum = 0;
  double count = 0;
  for (size_t i = 1; i < stamps.size(); ++i) {
    const double step = stamps[i] - stamps[i - 1];
    shortest = std::min(shortest, step);
    if (step > 1.75 * usual) continue;
    sum += step;
    ++count;
  }
  if (count == 0) return stated;
  const double measured = count / (sum * tick);
  const auto error = [measured](AVRational rate) { return std::abs(av_q2d(rate) / measured - 1); };
  const bool has_dropped_many =
      av_q2d(stated) <= 240 && std::abs(shortest - 1 / (av_q2d(stated) * tick)) < 1;
  if (error(stated) < 0.02 + 1 / (sum + 10) || has_dropped_many) return stated;
  const AVRational whole{static_cast<int>(std::clamp(std::round(measured), 1.0, 1e6)), 1};
  const AVRational ntsc{whole.num * 1000, 1001};
  if (error(ntsc) < 2e-4 && error(whole) > 5e-4) return ntsc;
  return error(whole) < 0.02 ? whole : av_d2q(measured, 1001);
}

void settle_times(const Source& source, FrameIndex& index) {
  index.tick = source.video().time_base;
  AVRational stated = av_guess_frame_rate(&source.container(), &source.video(), nullptr);
  if (stated.num <= 0 || stated.den <= 0) stated = {25, 1};
  const double tick = av_q2d(index.tick);
  std::vector<double> stamps;
  stamps.reserve(index.pictures.size());
  for (const Picture& picture : index.pictures) stamps.push_back(picture.stamp);
  if (is_stamped_in_decoding_order(index.survey, stamps)) std::ranges::sort(stamps);
  const double measured = median_step(stamps);
  const double period = measured > 0 ? measured : 1 / (av_q2d(stated) * tick);
  Mended mended = mend(std::move(stamps), period, [&](Index before, Index after) {
    return is_leap(source, index, before, after, period * tick);
  });
  for (size_t i = 0; i < mended.stamps.size(); ++i) index.pictures[i].stamp = mended.stamps[i];
  index.rate = settle_rate(stated, mended.stamps, tick);
  index.jumps = std::move(mended.jumps);
  index.strays = mended.strays;
}

}  // namespace

const Coded* FrameIndex::packet_of(Index picture) const {
  const Index number = pictures[picture].packet;
  return number >= 0 && number < std::ssize(survey.packets) ? &survey.packets[number] : nullptr;
}

FrameIndex make_index(Source& source, double seconds, int threads, bool exact, const Host& host) {
  FrameIndex index;
  Survey& survey = index.survey = survey_packets(source, seconds, host);
  if (survey.ordered && !survey.captions && !exact)
    index.pictures = predict_pictures(source, survey, host);
  if (index.pictures.empty())
    index.pictures = decode_pictures(source, survey, survey.doubtful ? 1 : threads, host);
  if (index.pictures.empty()) {
    fail(damaged, ", or FFmpeg cannot decode its ",
         avcodec_get_name(source.video().codecpar->codec_id));
  }
  settle_times(source, index);
  return index;
}

}  // namespace sigloom::video
