// A file's title, date, timecode and other texts.
#pragma once

#include <sigloom/host.hpp>

#include "formats/video/source.hpp"
#include "formats/video/timing.hpp"

namespace sigloom::video {

void read_labels(const Source& source, Values& metadata);
/// The muxer's first stream is the video. Warns of what is left out.
void write_labels(Muxer& muxer, const Timing& timing, const Values& metadata, const Host& host);

}  // namespace sigloom::video
