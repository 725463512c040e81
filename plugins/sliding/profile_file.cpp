#include "sliding/profile_file.hpp"

#include <cmath>
#include <nlohmann/json.hpp>
#include <sigloom/files.hpp>

namespace sigloom::sliding {
namespace {

using Json = nlohmann::ordered_json;

constexpr const char* version_key = "sigloom_noise_profile";
constexpr int version = 1;

double number_within(const Json& value, double lowest, double highest, const char* what) {
  const auto number = value.get<double>();
  if (!(number >= lowest && number <= highest))
    fail("the profile's ", what, " is out of range: ", number);
  return number;
}

noise::Model model_from(const Json& component) {
  noise::Model model;
  model.sigma = number_within(component.at("sigma"), 0, 1e150, "sigma");
  noise::Profile& profile = model.profile;
  profile.persistence = number_within(component.at("persistence"), 0, 0.999, "persistence");
  profile.witnessed = component.at("witnessed").get<bool>();
  for (const Json& level : component.at("levels")) {
    const double brightness = number_within(level.at(0), -1e150, 1e150, "brightness");
    if (!profile.levels.empty() && brightness < profile.levels.back().brightness)
      fail("the profile's levels must run from dark to bright");
    profile.levels.push_back({brightness, number_within(level.at(1), 1e-12, 1e12, "factor")});
  }
  for (const Json& power : component.at("spectrum"))
    profile.spectrum.push_back(number_within(power, 1e-12, 1e12, "spectrum"));
  if (!profile.white() && std::ssize(profile.spectrum) != noise::spectrum_area)
    fail("the profile's spectrum has ", profile.spectrum.size(), " values, not ",
         noise::spectrum_area);
  return model;
}

class ProfileReader final : public Reader {
 public:
  ProfileReader(const File& file, Dataset& dataset) {
    files::InputFile input(file.path());
    if (input.is_pipe() || input.size() > Index{1} << 26) fail("the file is no noise profile");
    text_ = to_json(parse_profile(input.text_at(0, input.size())));
    dataset = Dataset::document("profile");
  }
  Index read(const Slab& slab) override {
    *slab.plane().as<Bytes>().data = slab.keep(text_);
    return 1;
  }

 private:
  std::string text_;
};

class ProfileWriter final : public Writer {
 public:
  explicit ProfileWriter(const File& file) : output_(file.stage()) {}
  void write(const Slab& slab) override { output_.write(as_text(*slab.plane().as<Bytes>().data)); }
  void close() override { output_.close(); }

 private:
  files::OutputFile output_;
};

}  // namespace

std::string describe_samples(const Plane& plane) {
  const Type type = plane.source_type == Type::none ? plane.type : plane.source_type;
  if (!is_integer(type)) return "floating-point";
  return concat(plane.source_bits > 0 ? plane.source_bits : 8 * size_of(type), "-bit");
}

std::string to_json(const SavedProfile& profile) {
  std::string text =
      concat("{\"", version_key, "\": ", version, ",\n \"samples\": ", Json(profile.samples).dump(),
             ",\n \"components\": [");
  for (size_t i = 0; i < profile.models.size(); ++i) {
    const noise::Model& model = profile.models[i];
    Json levels = Json::array();
    for (const auto& [brightness, factor] : model.profile.levels)
      levels.push_back({brightness, factor});
    const Json component{{"name", profile.names[i]},
                         {"sigma", model.sigma},
                         {"persistence", model.profile.persistence},
                         {"witnessed", model.profile.witnessed},
                         {"levels", levels},
                         {"spectrum", model.profile.spectrum}};
    text += concat(i > 0 ? "," : "", "\n  ",
                   component.dump(-1, ' ', false, Json::error_handler_t::replace));
  }
  return text + "]}\n";
}

SavedProfile parse_profile(std::string_view text) {
  try {
    const Json document = Json::parse(text);
    if (!document.contains(version_key)) fail("the file is no profile of sliding.estimate_noise");
    if (document[version_key] != version) {
      fail("the profile has version ", number_within(document[version_key], 0, 1e9, "version"),
           ", but this Sigloom reads version ", version);
    }
    SavedProfile profile{document.at("samples").get<std::string>(), {}, {}};
    for (const Json& component : document.at("components")) {
      profile.names.push_back(component.at("name").get<std::string>());
      profile.models.push_back(model_from(component));
    }
    return profile;
  } catch (const Json::exception& error) {
    fail("the noise profile is damaged: ", error.what());
  }
}

Format profile_format() {
  return {.name = "profile",
          .help = "A noise profile of sliding.estimate_noise, as JSON.",
          .extensions = "json",
          .kinds = "profile",
          .flags = SIGLOOM_FORMAT_PIPES,
          .sniff =
              [](const std::string&, std::string_view head) {
                return head.find(concat('"', version_key, '"')) != std::string_view::npos
                           ? Sniff::certain
                           : Sniff::no;
              },
          .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
            return std::make_unique<ProfileReader>(file, dataset);
          },
          .create = [](const File& file, const Dataset&) -> std::unique_ptr<Writer> {
            return std::make_unique<ProfileWriter>(file);
          }};
}

}  // namespace sigloom::sliding
