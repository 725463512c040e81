#include "formats/dicom/frames.hpp"
#include "formats/dicom/streams.hpp"
#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  files::MemorySource source(bytes);
  const std::vector<dicom::Frame> frames =
      dicom::frames_of(source, {"", dicom::parse_instance(source, std::ssize(bytes), 1 << 20)});
  if (frames.empty()) return;
  const dicom::StoredFile& file = *frames[0].file;
  const std::string_view content = file.instance.inflated.empty() ? bytes : file.instance.inflated;
  for (const auto& [offset, size] : file.instance.pixels)
    require(offset + size <= std::ssize(content), "the pixels lie within the file");
  for (const dicom::Frame& frame : frames) {
    require(
        frame.window.end('y') <= file.layout.rows && frame.window.end('x') <= file.layout.columns,
        "a tile lies within its frame");
  }
  if (!file.instance.compressed) return;
  const auto [offset, size] = file.instance.pixels[1];
  const std::string syntax = frames[0].text("syntax");
  if (syntax == dicom::run_length_syntax) {
    dicom::expand_runs(file.layout, content.substr(offset, size));
  } else {
    dicom::check_stream(syntax, file.layout, content.substr(offset, size));
  }
}
