#include "formats/video/library.hpp"

namespace sigloom::video {

void Release::operator()(AVFormatContext* container) const {
  if (container->iformat != nullptr) return avformat_close_input(&container);
  avio_closep(&container->pb);
  avformat_free_context(container);
}

int check(int status, std::string_view what) {
  if (status >= 0) return status;
  std::array<char, AV_ERROR_MAX_STRING_SIZE> cause{};
  av_strerror(status, cause.data(), cause.size());
  fail(what, ": ", cause.data());
}

Owned<AVFormatContext> open_container(const std::string& path) {
  silence();
  AVDictionary* options = nullptr;
  av_dict_set(&options, "protocol_whitelist", "file", 0);
  av_dict_set(&options, "format_whitelist",
              "matroska,mov,avi,nut,mxf,mpegts,mpeg,mpegvideo,flv,asf,ogg,h264,hevc,ivf,gif", 0);
  AVFormatContext* opened = nullptr;
  const int status = avformat_open_input(&opened, ("file:" + path).c_str(), nullptr, &options);
  av_dict_free(&options);
  check(status, "this is not a video file, or it is truncated or damaged");
  Owned<AVFormatContext> container(opened);
  check(avformat_find_stream_info(opened, nullptr), damaged);
  return container;
}

bool read_packet(AVFormatContext& container, AVPacket& packet) {
  av_packet_unref(&packet);
  const int status = av_read_frame(&container, &packet);
  return status != AVERROR_EOF && check(status, damaged) >= 0;
}

AVStream& video_stream(const AVFormatContext& container) {
  for (AVStream* stream : streams_of(container)) {
    const bool cover = (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
    if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !cover) return *stream;
  }
  fail("the file holds no video");
}

Owned<AVCodecContext> open_decoder(const AVStream& stream, int threads) {
  const AVCodec* const codec = avcodec_find_decoder(stream.codecpar->codec_id);
  if (codec == nullptr)
    fail("FFmpeg has no decoder for ", avcodec_get_name(stream.codecpar->codec_id));
  Owned<AVCodecContext> decoder = own(avcodec_alloc_context3(codec));
  check(avcodec_parameters_to_context(decoder.get(), stream.codecpar), damaged);
  decoder->pkt_timebase = stream.time_base;
  decoder->thread_count = threads;
  check(avcodec_open2(decoder.get(), codec, nullptr), "cannot start the decoder");
  return decoder;
}

}  // namespace sigloom::video
