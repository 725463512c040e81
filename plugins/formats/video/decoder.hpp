// The frames of a video file in display order, and their index.
#pragma once

#include <optional>
#include <sigloom/host.hpp>
#include <vector>

#include "formats/video/library.hpp"

namespace sigloom::video {

struct FrameIndex {
  /// Each frame's time in the stream's ticks, rising; empty if the file does not tell.
  std::vector<Index> stamps;
  Index count = 0;
  /// The frames at which decoding can start after a seek.
  std::vector<Index> keyframes;
};

class Decoder {
 public:
  Decoder(std::string path, const Host& host);

  AVFormatContext& container() const { return *container_; }
  AVStream& stream() const { return *stream_; }
  int threads() const { return std::min(host_.concurrency(), 16); }

  /// Goes through the file once, and refuses it if it is truncated.
  const FrameIndex& make_index();
  /// Valid until the next call.
  const AVFrame& frame(Index index);

 private:
  void rewind();
  void verify_packet();
  bool decode_next();
  bool index_packets();
  void index_frames();
  bool seek(Index index);

  std::string path_;
  Host host_;
  Owned<AVFormatContext> container_;
  AVStream* stream_ = nullptr;
  Owned<AVCodecContext> codec_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  Owned<AVFrame> frame_ = own(av_frame_alloc());
  FrameIndex index_;
  /// The frame that `decode_next` gives.
  Index next_ = 0;
  /// Whether the stamps came from the packets, and so have yet to be matched by frames.
  bool predicted_ = false;
  std::optional<bool> checksummed_;
};

}  // namespace sigloom::video
