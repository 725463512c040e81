#include "sliding/account.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace sigloom::sliding {
namespace {

std::string three_digits(double value) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.3g", value);
  return text.data();
}

}  // namespace

std::vector<std::string> component_names(const Dataset& data, bool decorrelated) {
  std::vector<std::string> names;
  for (size_t index = 0; index < data.planes.size(); ++index) {
    const Plane& plane = data.planes[index];
    const Index channels = plane.type == Type::bytes ? 0 : data.color_channels(index);
    const std::string prefix = data.planes.size() > 1 ? plane.name + " " : "";
    for (Index c = 0; c < channels; ++c) {
      if (channels == 1) {
        names.push_back(data.planes.size() > 1 ? plane.name : "grey");
      } else if (decorrelated) {
        names.push_back(c == 0 ? prefix + "brightness" : concat(prefix, "colour ", c));
      } else {
        names.push_back(concat(prefix, "channel ", c));
      }
    }
  }
  return names;
}

void report_charts(const Host& host, const std::vector<std::string>& names,
                   const std::vector<noise::Model>& models) {
  constexpr size_t most_curves = 8;
  std::vector<double> brightnesses;
  for (const noise::Model& model : models) {
    for (const noise::Profile::Level& level : model.profile.levels)
      brightnesses.push_back(level.brightness);
  }
  std::ranges::sort(brightnesses);
  brightnesses.erase(std::unique(brightnesses.begin(), brightnesses.end()), brightnesses.end());
  std::vector<double> frequencies;
  for (Index radius = 1; radius <= noise::spectrum_side; ++radius)
    frequencies.push_back(static_cast<double>(radius) / (2 * noise::spectrum_side));
  const auto chart = [&](const std::string& title, const char* axis,
                         const std::vector<double>& places, const auto& variance) {
    if (places.size() < 2) return;
    host.report(concat("chart.", title, ".", axis), places);
    for (size_t i = 0; i < std::min(models.size(), most_curves); ++i) {
      std::vector<double> curve = places;
      for (double& place : curve)
        place = models[i].sigma * std::sqrt(variance(models[i].profile, place));
      host.report(concat("chart.", title, ".", names[i]), curve);
    }
  };
  chart("Noise deviation by brightness", "level", brightnesses,
        [](const noise::Profile& profile, double level) { return profile.factor(level); });
  chart("Noise deviation by frequency", "cycles a pixel", frequencies,
        [](const noise::Profile& profile, double frequency) {
          const double radius = 2 * noise::spectrum_side * frequency;
          return profile.ring(radius - 0.5, radius + 0.5);
        });
}

Account::Account(const Dataset& data, size_t parts)
    : parts_(parts), whole_numbers_(is_integer(data.planes.at(0).source_type)) {}

void Account::add(size_t part, const Removal& removal, double unit) {
  const std::scoped_lock lock(mutex_);
  Removal& total = parts_[part];
  total.count += removal.count;
  total.values += removal.values * unit;
  total.squares += removal.squares * unit * unit;
  total.removed += removal.removed * unit * unit;
}

void Account::report(const Host& host, bool sparse) const {
  const std::scoped_lock lock(mutex_);
  double count = 0;
  double removed = 0;
  double variation = 0;
  for (const Removal& part : parts_) {
    if (part.count == 0) continue;
    count += part.count;
    removed += part.removed;
    variation += std::max(part.squares - part.values * part.values / part.count, 0.0);
  }
  if (count == 0 || !std::isfinite(removed)) return;
  const double amount = std::sqrt(removed / count);
  // The order of the tiles would show in further digits.
  const std::string text = three_digits(amount);
  host.report("removed", std::strtod(text.c_str(), nullptr));
  const bool little = removed <= std::pow(0.015, 2) * variation || (whole_numbers_ && amount < 0.3);
  host.report(
      "note",
      concat(little ? "found nearly no noise, and removed only " : "removed noise of ", text,
             whole_numbers_ ? " levels" : "", " RMS",
             sparse ? "; there is too little data for a profile, so one sigma was used" : ""));
}

}  // namespace sigloom::sliding
