#include "formats/video/labels.hpp"

#include <cmath>

#include "common/files/arrays.hpp"

namespace sigloom::video {
namespace {

constexpr std::string_view file_label = "local.video.label.";
constexpr std::string_view track_label = "local.video.track_label.";

/// These describe how the old file was made, not what it shows.
constexpr const char* of_the_muxer =
    "major_brand,minor_version,compatible_brands,encoder,software,timecode,duration,"
    "operational_pattern_ul,uid,generation_uid,company_name,product_name,product_version,"
    "product_version_num,product_uid,application_platform,toolkit_version_num,modification_date,"
    "material_package_umid";

/// A timecode names the first frame, and counts in the source's rate.
void write_timecode(Muxer& muxer, const Timing& timing, const Values& metadata, const Host& host) {
  if (!metadata.is_text("local.video.timecode")) return;
  const Value* const span = metadata.find("local.video.span");
  const double rate = av_q2d(timing.rate);
  const bool true_still =
      timing.in_sync && timing.start < span->numbers.at(0) + 0.5 / rate &&
      std::abs(metadata.number("local.video.timecode_rate", 0) / rate - 1) < 1e-6;
  const std::string& timecode = metadata.text("local.video.timecode");
  if (true_still && muxer.container().is("mov,mp4,matroska,webm,mxf,dv,nut")) {
    AVFormatContext& output = muxer.context();
    av_dict_set(muxer.container().is("mxf,dv") ? &output.metadata : &output.streams[0]->metadata,
                "timecode", timecode.c_str(), 0);
  } else if (timecode.find_first_not_of("0:;") != std::string::npos) {
    host.warn(
        "the source's timecode is left out; .mov, .mp4 and .mkv keep it, if the clip's rate stays "
        "and only `read start=` moves its start");
  }
}

/// Those of the title and the date that the container has no place for.
std::vector<std::string> lost_labels(const Container& container, const AVDictionary* labels) {
  const auto has = [labels](const char* key) { return av_dict_get(labels, key, nullptr, 0); };
  std::vector<std::string> lost;
  if (has("title") && container.is("mpeg,vob,mxf,dv")) lost.emplace_back("title");
  if ((has("date") && container.is("mpegts,mpeg,vob,mxf,dv,asf")) ||
      (has("creation_time") && container.is("mpegts,mpeg,vob,flv")))
    lost.emplace_back("date");
  return lost;
}

}  // namespace

void read_labels(const Source& source, Values& metadata) {
  const AVDictionary* const labels = source.container().metadata;
  for (const AVDictionaryEntry* entry = nullptr;
       (entry = av_dict_get(labels, "", entry, AV_DICT_IGNORE_SUFFIX)) != nullptr;) {
    if (!is_among(entry->key, of_the_muxer))
      metadata.set(concat(file_label, entry->key), entry->value);
  }
  for (const char* key : {"language", "title"}) {
    if (const AVDictionaryEntry* entry = av_dict_get(source.video().metadata, key, nullptr, 0))
      metadata.set(concat(track_label, key), entry->value);
  }
  for (const AVDictionary* place :
       {labels, static_cast<const AVDictionary*>(source.video().metadata)}) {
    if (const AVDictionaryEntry* entry = av_dict_get(place, "timecode", nullptr, 0))
      metadata.set("local.video.timecode", entry->value);
  }
}

void write_labels(Muxer& muxer, const Timing& timing, const Values& metadata, const Host& host) {
  AVFormatContext& output = muxer.context();
  const Container& container = muxer.container();
  for (const auto& [key, value] : metadata.entries()) {
    if (key.starts_with(file_label))
      av_dict_set(&output.metadata, &key[file_label.size()], value.text.c_str(), 0);
    if (key.starts_with(track_label))
      av_dict_set(&output.streams[0]->metadata, &key[track_label.size()], value.text.c_str(), 0);
  }
  const AVDictionaryEntry* const made = av_dict_get(output.metadata, "creation_time", nullptr, 0);
  if (made != nullptr && container.is("avi"))
    av_dict_set(&output.metadata, "date", made->value, AV_DICT_DONT_OVERWRITE);
  if (const auto lost = lost_labels(container, output.metadata); !lost.empty()) {
    host.warn(concat(container.muxer, " cannot hold the source's ", files::list_names(lost),
                     "; .mkv and .mp4 can"));
  }
  write_timecode(muxer, timing, metadata, host);
}

}  // namespace sigloom::video
