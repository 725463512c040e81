#include "fuzz.hpp"
#include "pipeline/description.hpp"

void sigloom::fuzz(std::string_view bytes) {
  using namespace framework;
  try {
    to_yaml(bind_params(parse_pipeline(std::string(bytes), "job.yaml"), {}));
  } catch (const Failure& failure) {
    require(failure.status() == Status::wrong, "a faulty pipeline is the user's to correct");
  }
}
