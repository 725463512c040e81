#include "base/diagnostic.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <new>
#include <utility>

namespace sigloom::framework {
namespace {

/// Insertions, deletions, changes and swaps of neighbours each cost 1; letter case is free.
size_t edit_distance(std::string_view first, std::string_view second) {
  const auto same = [&](size_t i, size_t j) {
    return std::tolower(static_cast<unsigned char>(first[i])) ==
           std::tolower(static_cast<unsigned char>(second[j]));
  };
  std::vector<std::vector<size_t>> cost(first.size() + 1, std::vector<size_t>(second.size() + 1));
  for (size_t i = 0; i <= first.size(); ++i) {
    for (size_t j = 0; j <= second.size(); ++j) {
      size_t& best = cost[i][j] = std::max(i, j);
      if (i == 0 || j == 0) continue;
      best = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                       cost[i - 1][j - 1] + (same(i - 1, j - 1) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i - 1, j - 2) && same(i - 2, j - 1)) {
        best = std::min(best, cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

}  // namespace

std::string Diagnostic::text() const {
  std::string result = location.file;
  if (location.line > 0 && !result.empty()) {
    result += fmt::format(":{}:{}", location.line, location.column);
  }
  if (!result.empty()) result += ": ";
  if (!step.empty()) result += fmt::format("step {}: ", step);
  return result + message;
}

Failure::Failure(Status status, std::vector<Diagnostic> diagnostics)
    : status_(status), diagnostics_(std::move(diagnostics)) {
  for (const Diagnostic& diagnostic : diagnostics_) {
    text_ += (text_.empty() ? "" : "\n") + diagnostic.text();
  }
}

Failure::Failure(Status status, std::string message, Location location, std::string step)
    : Failure(status, {Diagnostic{std::move(location), std::move(step), std::move(message)}}) {}

Failure current_failure() {
  try {
    throw;
  } catch (const Failure& failure) {
    return failure;
  } catch (const std::bad_alloc&) {
    return {Status::failed, "out of memory; give a lower --memory, so that less is held at once"};
  } catch (const std::exception& error) {
    return {Status::failed, error.what()};
  }
}

std::string suggest(std::string_view word, const std::vector<std::string>& choices) {
  const std::string* nearest = nullptr;
  size_t least = std::max<size_t>(1, std::min<size_t>(3, word.size() / 3)) + 1;
  for (const std::string& choice : choices) {
    if (word.size() > 200) break;
    const bool lacks_family = choice.ends_with("." + std::string(word));
    const size_t distance = lacks_family ? 1 : edit_distance(word, choice);
    if (distance < least) {
      least = distance;
      nearest = &choice;
    }
  }
  if (nearest != nullptr) return fmt::format("; did you mean '{}'?", *nearest);
  if (choices.empty() || choices.size() > 32) return "";
  return "; choose from " + join(choices, ", ");
}

std::string join(const std::vector<std::string>& pieces, std::string_view separator) {
  std::string text;
  for (size_t i = 0; i < pieces.size(); ++i) text.append(i > 0 ? separator : "").append(pieces[i]);
  return text;
}

std::string quote(std::string_view text) {
  constexpr size_t longest = 400;
  std::string result = "'";
  for (const char letter : text.substr(0, longest)) {
    const auto code = static_cast<unsigned char>(letter);
    result += code < 0x20 || code == 0x7f ? fmt::format("\\x{:02x}", code) : std::string(1, letter);
  }
  return result + (text.size() > longest ? "...'" : "'");
}

std::string describe_bytes(std::int64_t bytes) {
  constexpr std::array units{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  auto amount = static_cast<double>(bytes);
  size_t unit = 0;
  for (; amount >= 1024; ++unit) amount /= 1024;
  return fmt::format("{:.{}f} {}", amount, unit > 0 && amount < 10 ? 1 : 0, units.at(unit));
}

}  // namespace sigloom::framework
