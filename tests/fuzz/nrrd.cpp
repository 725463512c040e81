#include "formats/nrrd/text.hpp"
#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  const nrrd::Text text = nrrd::split_header(bytes);
  require(text.fields.find("\ndata file: ") == std::string::npos, "Teem is told of no other file");
}
