// The packets of a video file, and the ways to get about in it.
#pragma once

#include <optional>

#include "formats/video/library.hpp"

namespace sigloom::video {

/// What a video packet is known by when it is read again.
struct Mark {
  /// Video packets are counted from the beginning, or from where `begin_before` has put it.
  Index number = 0;
  Index position = -1;
  Index pts = AV_NOPTS_VALUE;
  Index dts = AV_NOPTS_VALUE;
  int size = 0;
};

/// A packet's time in seconds on the file's own clock; NaN if it has none.
double time_of(const AVPacket& packet, const AVStream& stream);

class Source {
 public:
  /// Opens a local file: a name is never taken for a URL, and playlists are not followed. `track`
  /// counts the video streams, cover pictures aside. A thorough opening finds streams that start
  /// late.
  Source(std::string path, Index track, bool thorough = false);

  const std::string& path() const { return path_; }
  AVFormatContext& container() const { return *container_; }
  AVStream& video() const { return *container_->streams[video_]; }
  /// Whether the demuxer, by its first name, is one of these.
  bool is(const char* formats) const { return is_among(demuxer_.c_str(), formats); }
  /// Whether the format lets its clock jump, as those of broadcasts and discs do.
  bool may_jump() const { return is("mpegts,mpeg"); }
  /// False for a stream of another programme, which has a clock of its own.
  bool accompanies(const AVStream& stream) const;

  /// Replaces `packet` with the next of any stream; false at the end.
  bool read(AVPacket& packet);
  bool is_video(const AVPacket& packet) const {
    return packet.stream_index == video_ && packet.size > 0;
  }
  bool read_video(AVPacket& packet);
  /// Whether the demuxer has met damage since the last call.
  bool take_fault() { return std::exchange(fault_, false); }

  /// Moves the beginning to a keyframe before this time on the file's clock, and gives that
  /// keyframe's time. Where seeking cannot be trusted, the beginning stays that of the file.
  std::optional<double> begin_before(double seconds);
  /// Goes back to the beginning.
  void rewind();
  /// Reads the marked packet, and goes on from there.
  void go_to(const Mark& mark, AVPacket& packet);

 private:
  struct Sample {
    Index position;
    double time;
  };

  void open();
  bool seek_byte(Index position);
  bool seek_time(double seconds);
  std::optional<double> time_at(Index position);
  bool sample_clock(double until);
  bool find(const Mark& mark, AVPacket& packet);

  std::string path_;
  Index track_;
  bool thorough_;
  Owned<AVFormatContext> container_;
  std::string demuxer_;
  int video_ = 0;
  bool fault_ = false;
  std::optional<double> beginning_;
  /// Of a clock that might have jumped, but does not up to the last of these.
  std::vector<Sample> samples_;
};

}  // namespace sigloom::video
