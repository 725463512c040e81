#include "common/logic/cover.hpp"
#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  std::vector<std::string> warnings;
  logic::Cover cover;
  try {
    cover = logic::parse_pla(bytes, warnings);
  } catch (const Error& error) {
    return require(std::string_view(error.what()).starts_with("line "), "a refusal names a line");
  }
  require(logic::parse_pla(logic::write_pla(cover), warnings) == cover, "cubes survive writing");
}
