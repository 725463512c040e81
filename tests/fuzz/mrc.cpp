#include "formats/mrc/header.hpp"
#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  const mrc::Header header = mrc::parse_header(bytes);
  Dataset dataset(header.box, mrc::stored_type(header.encoding.type()));
  dataset.metadata = header.metadata;
  require(mrc::parse_header(mrc::spell_header(dataset, {})).box.count() == header.box.count(),
          "the header that is written gives as many samples");
}
