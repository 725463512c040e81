#include "formats/y4m/header.hpp"
#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  const y4m::Header header = y4m::parse_header(bytes);
  Dataset dataset;
  files::describe_clip(dataset, header.clip);
  std::string line = y4m::spell_header(header.clip, header.metadata, {25, 1});
  line.pop_back();
  require(y4m::parse_header(line).clip.frame_bytes() == header.clip.frame_bytes(),
          "the size of a frame survives writing");
}
