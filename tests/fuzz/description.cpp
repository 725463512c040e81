#include "common/files/description.hpp"

#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  const std::string text = files::spell_description(files::parse_description(bytes));
  require(files::spell_description(files::parse_description(text)) == text,
          "a description survives writing");
}
