#include "batch/outcome.hpp"
#include "fuzz.hpp"

void sigloom::fuzz(std::string_view bytes) {
  const std::optional<framework::Outcome> outcome = framework::parse_outcome(bytes);
  if (!outcome) return;
  const std::optional<framework::Outcome> again = framework::parse_outcome(to_line(*outcome));
  require(again && again->output == outcome->output && again->files == outcome->files,
          "an outcome survives writing");
}
