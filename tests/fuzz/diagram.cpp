#include "fuzz.hpp"
#include "haar/documents/documents.hpp"

void sigloom::fuzz(std::string_view bytes) {
  using namespace haar;
  const logic::Budget budget{.bytes = Index{64} << 20};
  const Diagram diagram = parse_json(bytes, budget);
  const std::string text = write_json(diagram, budget);
  std::string again;
  try {
    again = write_json(parse_json(text, budget), budget);
  } catch (const Error&) {
    require(false, "what is written can be read");
  }
  require(again == text, "a diagram survives writing");

  // Whatever the reader lets through goes on to these.
  for (const int index : {0, 1}) evaluate(diagram, index);
  write_dot(diagram);
  write_svg(diagram);
  write_blif(diagram, budget);
}
