#include "formats/numpy/header.hpp"
#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  const numpy::Header header = numpy::parse_header(bytes);
  files::array_box(header.shape);
  const numpy::Header again = numpy::parse_header(numpy::spell_header(header));
  require(again.shape == header.shape && again.encoding.spell() == header.encoding.spell() &&
              again.fortran_order == header.fortran_order,
          "a header survives writing");
}
