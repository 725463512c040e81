#include "fuzz.hpp"
#include "sliding/profile_file.hpp"

void sigloom::fuzz(std::string_view bytes) {
  const sliding::SavedProfile profile = sliding::parse_profile(bytes);
  const std::string text = to_json(profile);
  require(to_json(sliding::parse_profile(text)) == text, "a profile survives writing");

  // Whatever the reader lets through goes on to these.
  for (const noise::Model& model : profile.models)
    noise::LevelTable(model.profile.with_margin())(100);
}
