#include "formats/video/excerpt.hpp"

extern "C" {
#include <libavutil/parseutils.h>
#include <libavutil/timecode.h>
}

#include <cmath>
#include <set>
#include <sigloom/text.hpp>

namespace sigloom::video {
namespace {

std::optional<AVTimecode> parse_timecode(const std::string& text, AVRational rate) {
  AVTimecode timecode{};
  if (av_timecode_init_from_string(&timecode, rate, text.c_str(), nullptr) < 0) return {};
  return timecode;
}

/// The seconds after the first picture that the option `key` names.
double seconds_of(const File& file, const char* key, const std::string& first, AVRational rate) {
  std::string text = file.text(key);
  if (std::ranges::count(text, ':') + std::ranges::count(text, ';') < 3) {
    std::int64_t microseconds = 0;
    const bool clock = av_parse_time(&microseconds, text.c_str(), 1) >= 0;
    const double seconds = files::parse_number(text).value_or(clock ? microseconds / 1e6 : -1);
    if (seconds >= 0 && seconds < 1e9) return seconds;
    refuse(key, "'", key, "' takes seconds (90.5), a time (1:30.5) or a timecode (00:01:30:12), ",
           "not '", text, "'");
  }
  // The file says whether its timecode drops frames.
  if (first.find(';') != std::string::npos) text[text.find_last_of(":;")] = ';';
  const std::optional<AVTimecode> wanted = parse_timecode(text, rate);
  if (!wanted) refuse(key, "'", text, "' is no timecode at ", av_q2d(rate), " frames a second");
  const int frames = wanted->start - parse_timecode(first, rate).value_or(AVTimecode{}).start;
  if (frames < 0) refuse(key, "the timecode ", text, " lies before the clip's first, ", first);
  return frames / av_q2d(rate);
}

/// The first picture that is not before this time, which may have been rounded.
Index picture_from(const Excerpt& excerpt, double seconds) {
  const FrameIndex& index = excerpt.index;
  const double slack = std::min(0.002, 0.25 / av_q2d(index.rate));
  const double stamp = (excerpt.zero + seconds - slack) / av_q2d(index.tick);
  return std::ranges::lower_bound(index.pictures, stamp, {}, &Picture::stamp) -
         index.pictures.begin();
}

/// True if the index starts at the start of the file.
bool index_part(const File& file, Source& source, const std::string& timecode, int threads,
                Excerpt& excerpt) {
  const bool exact = file.flag("conceal");
  FrameIndex& index = excerpt.index = make_index(source, 0, threads, exact, file.host());
  excerpt.zero = index.time(0);
  const double start = file.has("start") ? seconds_of(file, "start", timecode, index.rate) : 0;
  const double end = file.has("end") ? seconds_of(file, "end", timecode, index.rate) : HUGE_VAL;
  if (end <= start) refuse("end", "'end' must lie after 'start'");
  std::optional<double> landed;
  if (!index.survey.reaches_end) {
    landed = source.begin_before(excerpt.zero + start);
    const double seconds = excerpt.zero + end - landed.value_or(excerpt.zero);
    index = make_index(source, seconds, threads, exact, file.host());
  }
  // Stray timestamps can make a stretch of packets seem longer than it is.
  if (!index.survey.reaches_end &&
      std::ssize(index.pictures) - picture_from(excerpt, end) < Index{lookahead}) {
    source.rewind();
    index = make_index(source, HUGE_VAL, threads, exact, file.host());
  }
  excerpt.first = picture_from(excerpt, start);
  excerpt.count = picture_from(excerpt, end) - excerpt.first;
  excerpt.partial = landed || excerpt.count < std::ssize(index.pictures);
  if (excerpt.first == std::ssize(index.pictures)) {
    refuse("start", "'start' lies after the last frame, which is at ",
           spell_time(excerpt.elapsed(excerpt.first - 1)), " s");
  }
  if (excerpt.count == 0) refuse("end", "no frame lies between 'start' and 'end'");
  return !landed;
}

/// Those of `faults` that touch the excerpt, as the pictures nearest to them.
std::set<Index> faults_within(const Excerpt& excerpt, const std::vector<Index>& faults) {
  if (faults.empty()) return {};
  const FrameIndex& index = excerpt.index;
  Index key = excerpt.first;
  while (key > 0 && (index.packet_of(key) == nullptr || !index.packet_of(key)->key)) --key;
  std::vector<std::pair<Index, Index>> by_packet;
  for (Index i = key; i < excerpt.first + excerpt.count; ++i)
    by_packet.emplace_back(index.pictures[i].packet, i);
  std::ranges::sort(by_packet);
  const bool to_the_end = excerpt.first + excerpt.count == std::ssize(index.pictures);
  std::set<Index> pictures;
  for (const Index fault : faults) {
    const auto next = std::ranges::lower_bound(by_packet, std::pair(fault, Index{0}));
    if (fault < by_packet[0].first || (next == by_packet.end() && !to_the_end)) continue;
    pictures.insert(next != by_packet.end() ? next->second : by_packet.back().second);
  }
  return pictures;
}

void judge_damage(const File& file, const Excerpt& excerpt) {
  const FrameIndex& index = excerpt.index;
  const auto when = [&excerpt](Index picture) { return spell_time(excerpt.elapsed(picture)); };
  const Index last = excerpt.first + excerpt.count - 1;
  const bool to_the_end = last + 1 == std::ssize(index.pictures);
  const bool cut_off = index.survey.cut_off && to_the_end;
  if (index.survey.may_be_cut_off && to_the_end && !cut_off)
    file.host().warn("the file may end within its last frame");
  const std::set<Index> faults = faults_within(excerpt, index.survey.faults);
  if (const std::set<Index> lost = faults_within(excerpt, index.survey.sound_faults); !lost.empty())
    file.host().warn(
        concat("a packet of the sound may be missing near ", when(*lost.begin()), " s"));
  if (!file.flag("conceal")) {
    if (cut_off) fail_damaged(concat("truncated after ", when(last), " s"));
    if (!faults.empty()) fail_damaged(concat("damaged near ", when(*faults.begin()), " s"));
    return;
  }
  const Index count = std::max<Index>(std::ssize(faults), cut_off);
  file.host().report("concealed", count);
  if (cut_off) file.host().warn(concat("the file is truncated after ", when(last), " s"));
  if (faults.empty()) return;
  file.host().warn(concat("damage is concealed in ", count, count == 1 ? " frame" : " frames",
                          ", first near ", when(*faults.begin()), " s"));
}

void announce_repairs(const Host& host, const Excerpt& excerpt) {
  const FrameIndex& index = excerpt.index;
  if (index.strays > 0) {
    host.warn(concat("repeated or misplaced timestamps are repaired: ", index.strays, " of ",
                     index.pictures.size()));
  }
  const auto within = [&excerpt](const auto& jump) {
    return jump.first > excerpt.first && jump.first < excerpt.first + excerpt.count;
  };
  if (const auto jump = std::ranges::find_if(index.jumps, within); jump != index.jumps.end()) {
    host.warn(concat("jumps of the clock are joined: ", std::ranges::count_if(index.jumps, within),
                     ", the first at ", spell_time(excerpt.elapsed(jump->first)), " s"));
  }
}

/// A recording may start, or go on after a jump, with pictures that refer to missing ones.
void announce_undecodable(const Host& host, const Excerpt& excerpt, bool from_the_start) {
  const FrameIndex& index = excerpt.index;
  const Survey& survey = index.survey;
  std::vector<Index> shown;
  shown.reserve(index.pictures.size());
  for (const Picture& picture : index.pictures) shown.push_back(picture.packet);
  const auto [lowest, highest] =
      std::ranges::minmax(std::span(shown).subspan(excerpt.first, excerpt.count));
  std::ranges::sort(shown);
  const Index first = from_the_start && excerpt.first == 0 ? 0 : lowest + Index{lookahead};
  const Index lost = std::ranges::count_if(survey.packets, [&, last = highest](const Coded& coded) {
    const Index number = coded.mark.number;
    return number >= first && number <= last && !coded.hidden &&
           (survey.framed || number < survey.first) && !std::ranges::binary_search(shown, number);
  });
  if (lost == 0) return;
  host.warn(concat("frames that cannot be decoded, as where a recording starts between keyframes, ",
                   "are left out: ", lost));
}

}  // namespace

void fail_damaged(std::string_view what) {
  fail("the file is ", what, "; `read conceal=true` conceals the damage and goes on");
}

void fail_reshaped(const Excerpt& excerpt, Index picture) {
  const std::string time = spell_time(excerpt.elapsed(picture));
  fail("the size or pixel format changes at ", time, " s; take one part with `read end=", time,
       "` or `read start=", time, "`");
}

std::string advance_timecode(const std::string& timecode, AVRational rate, double seconds) {
  const std::optional<AVTimecode> first = parse_timecode(timecode, rate);
  if (!first) return {};
  std::array<char, AV_TIMECODE_STR_SIZE> text{};
  return av_timecode_make_string(&*first, text.data(),
                                 static_cast<int>(std::lround(seconds * av_q2d(rate))));
}

Excerpt choose_excerpt(const File& file, Source& source, const std::string& timecode, int threads) {
  Excerpt excerpt;
  bool from_the_start = true;
  if (file.has("start") || file.has("end")) {
    from_the_start = index_part(file, source, timecode, threads, excerpt);
  } else {
    excerpt.index = make_index(source, HUGE_VAL, threads, file.flag("conceal"), file.host());
    excerpt.count = std::ssize(excerpt.index.pictures);
    excerpt.zero = excerpt.index.time(0);
  }
  for (Index i = excerpt.first + 1; i < excerpt.first + excerpt.count; ++i) {
    if (excerpt.index.pictures[i].reshaped) fail_reshaped(excerpt, i);
  }
  judge_damage(file, excerpt);
  announce_repairs(file.host(), excerpt);
  announce_undecodable(file.host(), excerpt, from_the_start);
  return excerpt;
}

}  // namespace sigloom::video
