// The parts of a report. Every text that comes from a user is escaped here.
#pragma once

#include "report/preview.hpp"

namespace sigloom::framework::html {

using Rows = std::vector<std::vector<std::string>>;

/// `body` is markup. The page loads nothing from anywhere.
std::string page(const std::string& title, const std::string& body);
/// `body` is markup; without any there is no section.
std::string section(const std::string& heading, const std::string& body);
std::string paragraph(const std::string& text);
std::string listing(const std::string& text);
/// The first row names the columns. Nothing if there is no other.
std::string table(const Rows& rows);
std::string graph(const Graph& graph);

struct Shown {
  std::string name;
  Preview preview;
};

std::string figure(const Shown& shown);
/// One above the other with a slider, if they have the same size; else side by side.
std::string comparison(const Shown& before, const Shown& after);
/// Side by side, a pixel of the screen to a pixel of the data.
std::string unscaled(const std::vector<Shown>& pictures);
/// A row of a contact sheet.
std::string strip(const std::vector<Shown>& thumbnails);

}  // namespace sigloom::framework::html
