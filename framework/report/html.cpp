#include "report/html.hpp"

#include <algorithm>
#include <sigloom/markup.hpp>

namespace sigloom::framework::html {
namespace {

constexpr const char* style = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 1100px; margin: 24px auto; padding: 0 16px }
h1 { font-size: 22px; overflow-wrap: anywhere } h2 { font-size: 17px; margin-top: 28px; border-bottom: 1px solid #ddd }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 3px 18px 3px 0; white-space: pre-wrap }
th { border-bottom: 1px solid #999 } pre { background: #f5f5f5; padding: 12px; overflow: auto }
.scroll { overflow: auto; max-height: 620px; margin: 10px 0 } .row { display: flex; flex-wrap: wrap; gap: 14px }
figure { margin: 10px 0; max-width: 100% } figcaption { color: #555; font-size: 13px; white-space: pre-wrap; overflow-wrap: anywhere }
img { display: block; max-width: 100% } [hidden] { display: none !important }
.frame { position: relative } .frame img { width: 100%; image-rendering: pixelated }
.frame .before { position: absolute; inset: 0; clip-path: inset(0 calc(100% - var(--cut, 50%)) 0 0) }
.frame .line { position: absolute; top: 0; bottom: 0; left: var(--cut, 50%); border-left: 2px solid #fff }
label { color: #555; font-size: 13px } input { width: 100%; margin: 6px 0 } .ends { display: flex; justify-content: space-between; gap: 20px }
)";

constexpr const char* script = R"(
document.addEventListener('input', ({target}) => {
  const figure = target.closest('figure');
  if (target.className == 'cut') return figure.style.setProperty('--cut', target.value + '%');
  figure.querySelectorAll('.frame').forEach((frame, index) => frame.hidden = index != target.value);
});
)";

std::string caption(const Shown& shown) {
  const Preview& preview = shown.preview;
  const bool stretched = !preview.pictures.empty() && preview.levels.source_type != Type::uint8;
  return as_markup(
      concat(shown.name, preview.shape.empty() ? "" : "\n", preview.shape,
             stretched ? concat(", shown from ", preview.levels.black, " to ", preview.levels.white)
                       : ""));
}

std::string image(const std::string& url, const std::string& name, const char* role) {
  return concat("<img class='", role, "' alt='", as_markup(name), "' src='", url, "'>");
}

/// The frames of `shown`, each under that of `before` if there is one.
std::string frames(const Shown& shown, const Shown* before, Index width) {
  const std::vector<std::string>& pictures = shown.preview.pictures;
  std::string markup = concat("<figure style='width:", width, "px'>");
  for (size_t i = 0; i < pictures.size(); ++i) {
    markup += concat("<div class='frame'", i == pictures.size() / 2 ? "" : " hidden",
                     "><div style='position:relative'>", image(pictures[i], shown.name, "after"));
    if (before != nullptr)
      markup +=
          image(before->preview.pictures[i], before->name, "before") + "<div class='line'></div>";
    markup +=
        concat("</div><figcaption>", pictures.size() > 1 ? as_markup(shown.preview.places[i]) : "",
               "</figcaption></div>\n");
  }
  if (pictures.size() > 1) {
    markup += concat("<label>Frame or slice<input class='place' type='range' max='",
                     pictures.size() - 1, "' value='", pictures.size() / 2, "'></label>");
  }
  if (before == nullptr)
    return concat(markup, "<figcaption>", caption(shown), "</figcaption></figure>\n");
  return concat(markup,
                "<label>Before and after<input class='cut' type='range' step='0.1'></label>",
                "<figcaption class='ends'><span>Before: ", caption(*before),
                "</span><span>After: ", caption(shown), "</span></figcaption></figure>\n");
}

/// Small pictures are enlarged by a whole factor.
Index shown_width(const Preview& preview, Index wanted) {
  const Index width = preview.size.size('x');
  return width * std::max<Index>(1, wanted / std::max(width, preview.size.size('y')));
}

struct Place {
  Index x = 0;
  Index y = 0;
};

/// A row for each depth.
std::vector<Place> lay_out(const Graph& graph) {
  std::vector<Place> places;
  std::map<Index, Index> filled;
  for (const CheckedStep& step : graph.steps) {
    Place& place = places.emplace_back();
    for (const std::optional<Stream>& input : step.inputs) {
      if (input) place.y = std::max(place.y, places[input->step].y + 1);
    }
    place.x = filled[place.y]++;
  }
  return places;
}

}  // namespace

std::string page(const std::string& title, const std::string& body) {
  return concat(
      "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>\n",
      "<meta name='viewport' content='width=device-width, initial-scale=1'>\n",
      "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; img-src data:; ",
      "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n<title>", as_markup(title),
      "</title>\n<style>", style, "</style></head>\n<body><h1>", as_markup(title), "</h1>\n", body,
      "<script>", script, "</script></body></html>\n");
}

std::string section(const std::string& heading, const std::string& body) {
  return body.empty() ? "" : concat("<h2>", as_markup(heading), "</h2>\n", body);
}

std::string paragraph(const std::string& text) {
  return text.empty() ? "" : "<p>" + as_markup(text) + "</p>\n";
}
std::string listing(const std::string& text) { return "<pre>" + as_markup(text) + "</pre>\n"; }

std::string table(const Rows& rows) {
  if (rows.size() < 2) return "";
  std::string markup = "<div class='scroll'><table>";
  for (const std::vector<std::string>& row : rows) {
    const char* const tag = &row == rows.data() ? "th" : "td";
    markup += "<tr>";
    for (const std::string& cell : row)
      markup += concat("<", tag, ">", as_markup(cell), "</", tag, ">");
    markup += "</tr>\n";
  }
  return markup + "</table></div>\n";
}

std::string graph(const Graph& graph) {
  size_t longest = 8;
  for (const CheckedStep& step : graph.steps) longest = std::max(longest, step.label().size());
  const Index width = 8 * static_cast<Index>(std::min<size_t>(longest, 48)) + 16;
  constexpr Index height = 28;
  const std::vector<Place> places = lay_out(graph);
  const auto corner = [&](size_t step) {
    return Place{50 + places[step].x * (width + 24), 2 + places[step].y * 52};
  };
  std::string edges;
  std::string boxes;
  Place extent;
  for (size_t index = 0; index < graph.steps.size(); ++index) {
    const auto [x, y] = corner(index);
    extent = {std::max(extent.x, x + width + 2), std::max(extent.y, y + height + 2)};
    boxes += concat(
        "<svg x='", x, "' y='", y, "' width='", width, "' height='", height,
        "'><rect x='1' y='1' width='", width - 2, "' height='", height - 2,
        "' rx='6' fill='#eef4fa' stroke='#0072b2'/><text x='50%' y='19' text-anchor='middle'>",
        as_markup(graph.steps[index].label()), "</text></svg>\n");
    for (const std::optional<Stream>& input : graph.steps[index].inputs) {
      if (!input) continue;
      const Place from = corner(input->step);
      // An edge that skips rows goes round them, on the left.
      const std::string path =
          places[index].y - places[input->step].y > 1
              ? concat(from.x, " ", from.y + height / 2, "C", from.x - 55, " ", from.y + height,
                       " ", x - 55, " ", y, " ", x, " ", y + height / 2)
              : concat(from.x + width / 2, " ", from.y + height, "L", x + width / 2, " ", y);
      edges += concat("<path class='edge' d='M", path,
                      "' fill='none' stroke='#777' marker-end='url(#tip)'/>\n");
    }
  }
  return concat(
      "<div class='scroll'><svg class='graph' font-size='13' width='", extent.x, "' height='",
      extent.y,
      "'><marker id='tip' refX='8' refY='4' markerWidth='8' markerHeight='8' orient='auto'>"
      "<path d='M0 0L8 4L0 8' fill='#777'/></marker>\n",
      edges, boxes, "</svg></div>\n");
}

std::string figure(const Shown& shown) {
  const Preview& preview = shown.preview;
  if (!preview.pictures.empty())
    return frames(shown, nullptr, std::max<Index>(shown_width(preview, 520), 160));
  return concat("<figure><figcaption>", caption(shown), "</figcaption>", table(preview.rows),
                preview.plot.empty() ? "" : image(preview.plot, shown.name, "plot"),
                paragraph(preview.note), "</figure>\n");
}

std::string comparison(const Shown& before, const Shown& after) {
  const Preview& first = before.preview;
  const Preview& second = after.preview;
  if (second.pictures.empty() || first.places != second.places ||
      Box(first.size).erase('c') != Box(second.size).erase('c')) {
    return concat("<div class='row'>", figure(before), figure(after), "</div>\n");
  }
  return frames(after, &before, std::max<Index>(shown_width(second, 760), 320));
}

std::string unscaled(const std::vector<Shown>& pictures) {
  std::string markup = "<div class='row close'>";
  for (const Shown& shown : pictures)
    markup += frames(shown, nullptr, shown.preview.size.size('x'));
  return markup + "</div>\n";
}

std::string strip(const std::vector<Shown>& thumbnails) {
  std::string markup = "<div class='row sheet'>";
  for (Shown shown : thumbnails) {
    shown.preview.shape.clear();
    markup += shown.preview.pictures.empty() ? figure(shown) : frames(shown, nullptr, 256);
  }
  return markup + "</div>\n";
}

}  // namespace sigloom::framework::html
