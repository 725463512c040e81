#include "formats/pictures/headers.hpp"
#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  using enum pictures::Kind;
  for (const pictures::Kind kind : {bmp, pnm, webp, jpeg2000, exr, dpx}) {
    std::string copy(bytes);
    if (!pictures::starts_like(kind, copy)) continue;
    const pictures::Facts facts = pictures::inspect(kind, copy);
    require(facts.bits <= 16 && facts.orientation >= 1 && facts.orientation <= 8,
            "the facts are possible");
  }
}
