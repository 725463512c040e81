// DOT and SVG. A 0-edge is dashed. The leftmost nodes of a spectral diagram, which expand in the
// basis and not by cases, have a heavy outline.
#include <numeric>

#include "haar/documents.hpp"

namespace sigloom::haar {
namespace {

constexpr Index most_drawn = 5000;

/// Entities mean the same to Graphviz and to XML; only DOT gives the backslash a meaning.
std::string escape(std::string_view text, bool dot) {
  std::string result;
  for (const char letter : text) {
    switch (letter) {
      case '&': result += "&amp;"; break;
      case '<': result += "&lt;"; break;
      case '>': result += "&gt;"; break;
      case '"': result += "&quot;"; break;
      case '\\': result.append(dot ? 2 : 1, letter); break;
      default: result += letter;
    }
  }
  return result;
}

/// What both formats show. Nodes and then leaves are numbered together as vertices.
struct Picture {
  explicit Picture(const Diagram& shown)
      : diagram(shown),
        graph(shown.graph),
        names(shown.signals.variables()),
        rows(graph.depth() + 1),
        is_leftmost(graph.size() + shown.leaves.size()) {
    std::vector<bool> seen(is_leftmost.size());
    const auto visit = [&](const auto& self, Link link) -> void {
      if (seen[vertex(link)]) return;
      seen[vertex(link)] = true;
      rows[graph.level(link)].push_back(link);
      if (is_leaf(link)) return;
      for (const Link child : graph.children(link)) self(self, child);
    };
    visit(visit, diagram.root);
    std::erase_if(rows, [](const std::vector<Link>& row) { return row.empty(); });
    if (!diagram.style.is_spectral()) return;
    for (Link link = diagram.root; !is_leaf(link); link = graph.children(link)[0]) {
      is_leftmost[link] = true;
    }
  }

  Index vertex(Link link) const { return is_leaf(link) ? graph.size() + ~link : link; }
  std::string label(Link link) const {
    return is_leaf(link) ? spell(diagram.leaves[~link])
                         : names[diagram.variable(graph.level(link))];
  }
  std::string edge_label(Link node, int digit) const {
    if (graph.arity() > 2) return concat(digit);
    return diagram.style.has_labels() && digit == 1 ? logic::spell(diagram.labels[node]) : "";
  }
  std::string root_label() const {
    return diagram.style.has_labels() ? logic::spell(diagram.root_label) : "";
  }
  std::vector<std::string> legend() const {
    const logic::Signals& signals = diagram.signals;
    std::string title = concat(kind_names.at(static_cast<size_t>(diagram.style.kind)), " of ",
                               diagram.style.signs ? "1-2*" : "", signals.outputs[0]);
    if (signals.outputs.size() > 1) title += " .. " + signals.outputs.back();
    std::vector<std::string> lines{title};
    if (diagram.leaves[0].size() > 1)
      lines.push_back(concat("w = exp(2 pi i / ", signals.radix, ")"));
    for (int row = 0; row < std::ssize(signals.matrix); ++row) {
      lines.push_back(concat(names[row], " = ", signals.formula(row)));
    }
    return lines;
  }

  const Diagram& diagram;
  const Graph& graph;
  std::vector<std::string> names;
  std::vector<std::vector<Link>> rows;
  std::vector<bool> is_leftmost;
};

constexpr Index letter_width = 8;
constexpr Index half_height = 14;
constexpr Index margin = 40;

struct Place {
  Index x = 0;
  Index y = 0;
  Index half_width = 0;
};

/// Rows spread over one width. Each is ordered by the mean position of its parents.
class Layout {
 public:
  explicit Layout(const Picture& picture) : picture_(picture), places_(picture.is_leftmost.size()) {
    for (const auto& row : picture.rows) {
      for (const Link link : row) {
        const Index letters = std::ssize(picture.label(link));
        places_[picture.vertex(link)].half_width =
            std::max(half_height, letters * letter_width / 2 + 7);
      }
      width = std::max(width, length_of(row) + 36 * std::ssize(row));
    }
    const Index pitch = std::clamp<Index>(width / 10, 76, 400);
    std::vector<std::pair<Index, Index>> pulls(places_.size());
    for (std::vector<Link> row : picture.rows) {
      std::ranges::stable_sort(row, {}, [&](Link link) {
        const auto [sum, count] = pulls[picture.vertex(link)];
        return picture.is_leftmost[picture.vertex(link)] ? -width : sum / std::max<Index>(count, 1);
      });
      height += height == 0 ? 64 : pitch;
      spread(row, pulls);
    }
    width += 2 * margin;
  }

  const Place& operator[](Link link) const { return places_[picture_.vertex(link)]; }

  Index width = 160;
  Index height = 0;

 private:
  Index length_of(const std::vector<Link>& row) const {
    const auto add = [this](Index sum, Link link) { return sum + 2 * (*this)[link].half_width; };
    return std::accumulate(row.begin(), row.end(), Index{0}, add);
  }

  void spread(const std::vector<Link>& row, std::vector<std::pair<Index, Index>>& pulls) {
    const Index gap = (width - length_of(row)) / std::ssize(row);
    Index left = margin + gap / 2;
    for (const Link link : row) {
      Place& place = places_[picture_.vertex(link)];
      place = {left + place.half_width, height, place.half_width};
      left += 2 * place.half_width + gap;
      if (is_leaf(link)) continue;
      Index position = place.x;
      for (const Link child : picture_.graph.children(link)) {
        auto& [sum, count] = pulls[picture_.vertex(child)];
        sum += position += 2;
        ++count;
      }
    }
  }

  const Picture& picture_;
  std::vector<Place> places_;
};

std::string svg_text(Index x, Index y, std::string_view text, std::string_view attributes = "") {
  if (text.empty()) return "";
  return concat("<text x=\"", x, "\" y=\"", y + 4, "\"", attributes, ">", escape(text, false),
                "</text>\n");
}

/// An edge that skips levels bows outwards, to keep clear of the nodes between.
void draw_edges(const Picture& picture, const Layout& layout, Link node, std::string& lines,
                std::string& labels) {
  const Graph& graph = picture.graph;
  const Place& from = layout[node];
  for (int digit = 0; digit < graph.arity(); ++digit) {
    const Link child = graph.children(node)[digit];
    const Place& to = layout[child];
    const Index skipped = std::min(graph.level(child) - graph.level(node) - 1, 3);
    const Index bow = (16 + 24 * skipped) * (2 * digit + 1 - graph.arity()) / (graph.arity() - 1);
    const Index x = (from.x + to.x) / 2 + bow;
    const Index y = (from.y + to.y) / 2;
    lines += concat("<path d=\"M", from.x, " ", from.y, "Q", x, " ", y, " ", to.x, " ",
                    to.y - half_height, digit == 0 ? "\" stroke-dasharray=\"5 4" : "", "\"/>\n");
    labels += svg_text((from.x + 2 * x + to.x) / 4 + 3, y - 4, picture.edge_label(node, digit));
  }
}

std::string draw_vertex(const Picture& picture, const Place& place, Link link) {
  return concat("<rect x=\"", place.x - place.half_width, "\" y=\"", place.y - half_height,
                "\" width=\"", 2 * place.half_width, "\" height=\"", 2 * half_height,
                is_leaf(link) ? "\" fill=\"#fdf3d8" : "\" rx=\"14\" fill=\"#e3eefb",
                picture.is_leftmost[picture.vertex(link)] ? "\" stroke-width=\"3" : "",
                "\" stroke=\"#223\"/>\n", svg_text(place.x, place.y, picture.label(link)));
}

}  // namespace

std::string write_dot(const Diagram& diagram) {
  const Picture picture(diagram);
  std::string text = "digraph diagram {\n  label=\"";
  for (const std::string& line : picture.legend()) text += escape(line, true) + "\\l";
  text += concat("\";\n  root [shape=point];\n  root -> n", picture.vertex(diagram.root),
                 " [label=\"", picture.root_label(), "\"];\n");
  for (const auto& row : picture.rows) {
    text += "  {\n    rank=same;\n";
    for (const Link link : row) {
      text += concat("    n", picture.vertex(link), " [label=\"", escape(picture.label(link), true),
                     is_leaf(link) ? "\", shape=box" : "\"",
                     picture.is_leftmost[picture.vertex(link)] ? ", penwidth=3" : "", "];\n");
    }
    text += "  }\n";
  }
  for (Link node = diagram.graph.size() - 1; node >= 0; --node) {
    for (int digit = 0; digit < diagram.graph.arity(); ++digit) {
      text += concat("  n", node, " -> n", picture.vertex(diagram.graph.children(node)[digit]),
                     " [label=\"", picture.edge_label(node, digit),
                     digit == 0 ? "\", style=dashed];\n" : "\"];\n");
    }
  }
  return text + "}\n";
}

std::string write_svg(const Diagram& diagram) {
  if (diagram.graph.size() > most_drawn) {
    fail("the diagram has ", diagram.graph.size(), " nodes, and at most ", most_drawn,
         " are drawn; write .json, .dot or .blif");
  }
  const Picture picture(diagram);
  const Layout layout(picture);
  const Place& root = layout[diagram.root];
  std::string lines = concat("<path d=\"M", root.x, " 16V", root.y, "\"/>\n");
  std::string labels = svg_text(root.x + 4, 28, picture.root_label());
  std::string vertices;
  for (const auto& row : picture.rows) {
    for (const Link link : row) {
      vertices += draw_vertex(picture, layout[link], link);
      if (!is_leaf(link)) draw_edges(picture, layout, link, lines, labels);
    }
  }
  Index width = layout.width;
  Index height = layout.height + margin;
  for (const std::string& line : picture.legend()) {
    vertices += svg_text(margin, height, line, " text-anchor=\"start\"");
    width = std::max(width, std::ssize(line) * letter_width + 2 * margin);
    height += 18;
  }
  return concat("<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"", width, "\" height=\"", height,
                "\" viewBox=\"0 0 ", width, " ", height,
                "\" font-family=\"monospace\" font-size=\"13\">\n",
                "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
                "<g fill=\"none\" stroke=\"#556\">\n", lines, "</g>\n<g fill=\"#b21\">\n", labels,
                "</g>\n<g text-anchor=\"middle\">\n", vertices, "</g>\n</svg>\n");
}

}  // namespace sigloom::haar
