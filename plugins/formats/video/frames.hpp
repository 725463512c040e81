// The decoded frames of an excerpt, in any order.
#pragma once

#include "formats/video/decoder.hpp"
#include "formats/video/excerpt.hpp"

namespace sigloom::video {

class Frames {
 public:
  /// Unless `conceal` is set, damage is an error.
  Frames(Source& source, const Excerpt& excerpt, int threads, bool conceal, const Host& host);

  Index count() const { return excerpt_.count; }
  /// Counted from the excerpt's first; valid until the next call.
  const AVFrame& at(Index frame);
  [[noreturn]] void fail_reshaped(Index frame) const {
    video::fail_reshaped(excerpt_, excerpt_.first + frame);
  }

 private:
  void start_at(Index picture);
  bool advance_to(Index picture);

  Source& source_;
  const Excerpt& excerpt_;
  int threads_;
  bool conceal_;
  Host host_;
  /// The pictures at which decoding can start; the first of the index always is one.
  std::vector<Index> keys_{0};
  Index last_packet_ = 0;
  std::optional<Decoder> decoder_;
  /// The key from which `decoder_` has come, and the picture that it gives next.
  Index started_ = 0;
  Index next_ = 0;
  const AVFrame* frame_ = nullptr;
};

}  // namespace sigloom::video
