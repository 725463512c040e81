// Frames from a run of a file's video packets, each with the number of its packet.
#pragma once

#include <sigloom/host.hpp>

#include "formats/video/source.hpp"

namespace sigloom::video {

/// Whether the stream has an alpha channel that no decoder at hand reads.
bool loses_alpha(const AVStream& stream);

/// FFmpeg's MPEG-2 decoder starts afresh when the size or the aspect ratio changes, and forgets the
/// pictures that it holds.
class SequenceWatch {
 public:
  /// Whether this packet brings such a change.
  bool changes(AVCodecID codec, const AVPacket& packet);

 private:
  std::string header_;
};

class Decoder {
 public:
  struct Settings {
    /// Only on one thread does a decoder report every fault, and conceal it alike each time.
    int threads = 1;
    /// Whether the pixels are of no interest.
    bool hurried = false;
  };

  /// Decodes from the marked packet up to the one numbered `last`.
  Decoder(Source& source, const Mark& first, Index last, Settings settings, const Host& host);

  /// Null at the end; else valid until the next call. Its `pts` is the number of its packet, and
  /// its `pkt_dts` that of the packet with which it came out.
  const AVFrame* next();
  /// The packets, or about those, in which damage has shown since the last call.
  std::vector<Index> take_faults() { return std::exchange(faults_, {}); }
  /// Whether one of all faults so far was a wrong checksum.
  bool checksum_failed() const { return checksum_failed_; }

 private:
  void verify_packet();
  void send_packet();
  void note(int status);

  Source& source_;
  Host host_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  Owned<AVFrame> frame_ = own(av_frame_alloc());
  Owned<AVCodecContext> codec_;
  /// Of the packet to send next.
  Index number_;
  Index last_;
  SequenceWatch sequence_;
  bool drained_ = false;
  bool has_shown_ = false;
  std::vector<Index> faults_;
  std::optional<bool> checksummed_;
  bool checksum_failed_ = false;
};

}  // namespace sigloom::video
