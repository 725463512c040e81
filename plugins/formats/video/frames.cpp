#include "formats/video/frames.hpp"

namespace sigloom::video {

Frames::Frames(Source& source, const Excerpt& excerpt, int threads, bool conceal, const Host& host)
    : source_(source), excerpt_(excerpt), threads_(threads), conceal_(conceal), host_(host) {
  const FrameIndex& index = excerpt.index;
  std::vector<Index> faults = index.survey.faults;
  std::ranges::sort(faults);
  const Index end = excerpt.first + excerpt.count;
  for (Index i = 0; i < end; ++i) {
    const Coded* const coded = index.packet_of(i);
    if (coded == nullptr) continue;
    last_packet_ = std::max(last_packet_, coded->mark.number);
    if (i > 0 && coded->key && !std::ranges::binary_search(faults, coded->mark.number))
      keys_.push_back(i);
  }
  // A picture may take a second packet, for its other field.
  if (!index.survey.ordered) ++last_packet_;
  if (end == std::ssize(index.pictures)) last_packet_ = index.survey.packets.back().mark.number;
}

void Frames::start_at(Index picture) {
  const FrameIndex& index = excerpt_.index;
  const Coded& coded =
      picture == 0 ? index.survey.packets[index.survey.first] : *index.packet_of(picture);
  decoder_.emplace(source_, coded.mark, last_packet_, Decoder::Settings{.threads = threads_},
                   host_);
  started_ = next_ = picture;
}

/// False if the decoder does not give the pictures of the index.
bool Frames::advance_to(Index picture) {
  const std::vector<Picture>& pictures = excerpt_.index.pictures;
  while (next_ <= picture) {
    frame_ = decoder_->next();
    const bool expected = frame_ != nullptr && frame_->pts == pictures[next_].packet;
    const bool faulty = !decoder_->take_faults().empty();
    // Pictures that are coded after a keyframe may be shown before it.
    if (!expected && frame_ != nullptr && next_ == started_ && started_ > 0) continue;
    if (!expected || (faulty && !conceal_)) return false;
    ++next_;
  }
  return true;
}

const AVFrame& Frames::at(Index frame) {
  const Index picture = excerpt_.first + frame;
  if (decoder_ && picture + 1 == next_ && next_ > started_) return *frame_;
  auto key = std::prev(std::ranges::upper_bound(keys_, picture));
  if (!decoder_ || picture < next_ || *key > next_) start_at(*key);
  if (advance_to(picture)) return *frame_;
  // What is marked as a keyframe may yet depend on earlier pictures.
  if (started_ > 0) {
    const Index failed = started_;
    std::erase(keys_, failed);
    start_at(*std::prev(std::ranges::upper_bound(keys_, failed)));
    if (advance_to(picture)) return *frame_;
  }
  const std::string time = spell_time(excerpt_.elapsed(next_));
  if (conceal_) fail("the frame at ", time, " s cannot be decoded a second time");
  fail_damaged(concat("damaged near ", time, " s",
                      decoder_->checksum_failed() ? ": a frame's checksum fails" : ""));
}

}  // namespace sigloom::video
