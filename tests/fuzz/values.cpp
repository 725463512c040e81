#include <sigloom/parameter.hpp>

#include "fuzz.hpp"
#include "pipeline/parameters.hpp"

/// A word of the command line, as the value of each kind of parameter and as a size.
void sigloom::fuzz(std::string_view bytes) {
  using namespace framework;
  const std::string word(bytes);
  const Node node = parse_word(word);
  for (const Parameter& declaration :
       {flag("a", ""), integer("a", "").range(-5, 500).list(), number("a", "").words("auto"),
        length("a", "").above(0).list(), choice("a", "one two", "").list(), text("a", "")}) {
    std::vector<Diagnostic> problems;
    Node step;
    step.set("a", node);
    const sigloom_parameter* const declarations[] = {&declaration};
    const Values values = parse_parameters(step, declarations, "step", problems);
    require(values.has("a") == problems.empty(), "a value is either taken or refused");
  }
  try {
    parse_byte_size(word);
  } catch (const Failure& failure) {
    require(failure.status() == Status::wrong, "a faulty size is the user's to correct");
  }
}
