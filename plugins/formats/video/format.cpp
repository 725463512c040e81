#include "formats/video/format.hpp"

#include "common/files/clip.hpp"

namespace sigloom::video {
namespace {

/// The rarer containers are known by their extension only.
Sniff sniff(const std::string&, std::string_view head) {
  if (head.size() < 12) return Sniff::no;
  const bool certain = head.starts_with("\x1A\x45\xDF\xA3") || head.substr(4, 4) == "ftyp" ||
                       (head.starts_with("RIFF") && head.substr(8, 4) == "AVI ") ||
                       head.starts_with("nut/multimedia");
  return certain ? Sniff::certain : Sniff::no;
}

std::vector<Parameter> read_options() {
  return {text("start",
               "The first time to read: seconds (90.5) or a time (1:30.5) after the first frame, "
               "or a timecode (10:01:30:12)"),
          text("end", "The first time not to read, given like start"),
          integer("track", "Which video track, counted from 0").initial("0").at_least(0),
          integer("sound_track", "Which sound tracks, counted from 0; without it, all")
              .list()
              .at_least(0),
          choice("deinterlace", "false true double",
                 "Make whole pictures of the fields: one for each frame, or one for each field at "
                 "double the rate")
              .initial("false"),
          choice("field_order", "top bottom progressive",
                 "Which field comes first, if the file is wrong or silent about it"),
          files::conceal_option()};
}

}  // namespace

Format format() {
  return {
      .name = "video",
      .help = "Video through FFmpeg's libraries, with its sound, subtitles, timing and color tags.",
      .extensions =
          "mkv mp4 mov m4v webm avi nut mxf ts mts m2ts mpg mpeg ps vob dv flv wmv ogv 3gp",
      .flags = SIGLOOM_FORMAT_OPEN_LENGTH,
      .read_options = read_options(),
      .write_options =
          {text("codec",
                "An FFmpeg codec or encoder, such as hevc. Without it: ffv1 in .mkv, "
                ".avi and .nut, vp9 in .webm, mpeg2video in .mpg and .vob, theora in "
                ".ogv, dvvideo in .dv, and else h264"),
           number("quality",
                  "The codec's constant rate factor or quantizer: lower is better, and "
                  "0 is lossless in h264, hevc and vp9. Without it, visually lossless")
               .range(0, 63),
           text("preset", "The encoder's speed preset, such as slow"),
           text("bit_rate", "Bits a second, such as 5M, in place of a quality"),
           text("options", "The encoder's options by their FFmpeg names, such as [tune=film,g=50]")
               .list(),
           files::rate_option(),
           flag("sound", "Take the source's sound and subtitles along").initial("true"),
           flag("faststart", "Put the index of .mp4 and .mov first, so that they play as they load")
               .initial("true")},
      .sniff = sniff,
      .open = open,
      .prepare = prepare,
      .create = create};
}

}  // namespace sigloom::video
