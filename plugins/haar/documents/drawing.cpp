// DOT and SVG. A 0-edge is dashed. The leftmost nodes of a spectral diagram, which expand in the
// basis and not by cases, have a heavy outline.
#include <map>
#include <sigloom/markup.hpp>

#include "haar/documents/documents.hpp"

namespace sigloom::haar {
namespace {

constexpr Index most_drawn = 5000;

/// Entities mean the same to Graphviz and to XML; only DOT gives the backslash a meaning.
std::string as_dot(std::string_view text) {
  std::string result;
  for (const char letter : as_markup(text)) result.append(letter == '\\' ? 2 : 1, letter);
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

/// Rows spread over one width, each ordered by the mean position of what leads to it. Edges that
/// skip a row pass it in a lane of their target's own, so that none runs behind a node.
class Layout {
 public:
  explicit Layout(const Picture& picture) : picture_(picture), rows_(picture.rows.size()) {
    rows_[0][picture.diagram.root] = {};
    Index total = 0;
    for (size_t row = 0; row < rows_.size(); ++row) {
      for (auto& [link, place] : rows_[row]) {
        const Index letters = std::ssize(picture.label(link));
        if (!is_lane(row, link))
          place.half_width = std::max(half_height, letters * letter_width / 2 + 7);
        for (const Link next : onward(row, link)) rows_[row + 1][next] = {};
      }
      width = std::max(width, length_of(row));
      total += std::ssize(rows_[row]);
      if (total > 40 * most_drawn) fail("the diagram is too tangled to draw; write .json or .dot");
    }
    const Index pitch = std::clamp<Index>(width / 10, 76, 400);
    std::map<Link, Pull> pulls;
    for (size_t row = 0; row < rows_.size(); ++row) {
      height += row == 0 ? 64 : pitch;
      pulls = spread(row, pulls);
    }
    width += 2 * margin;
  }

  const std::vector<std::map<Link, Place>>& rows() const { return rows_; }
  bool is_lane(size_t row, Link link) const {
    return picture_.graph.level(link) != picture_.graph.level(picture_.rows[row][0]);
  }
  /// What a node or lane leads to in the next row.
  std::vector<Link> onward(size_t row, Link link) const {
    if (is_lane(row, link)) return {link};
    if (is_leaf(link)) return {};
    const std::span<const Link> children = picture_.graph.children(link);
    return {children.begin(), children.end()};
  }

  Index width = 160;
  Index height = 0;

 private:
  struct Pull {
    Index sum = 0;
    Index count = 0;
  };

  Index length_of(size_t row) const {
    Index length = 0;
    for (const auto& [link, place] : rows_[row]) length += 3 * place.half_width + 16;
    return length;
  }

  /// Places a row, and returns its pull on the next.
  std::map<Link, Pull> spread(size_t row, std::map<Link, Pull>& pulls) {
    std::vector<std::pair<Index, Link>> order;
    for (const auto& [link, place] : rows_[row]) {
      const Index mean = pulls[link].sum / std::max<Index>(pulls[link].count, 1);
      order.emplace_back(picture_.is_leftmost[picture_.vertex(link)] ? -1 : mean, link);
    }
    std::ranges::sort(order);
    const Index gap = (width - length_of(row)) / std::ssize(order) + 16;
    Index left = margin;
    std::map<Link, Pull> next;
    for (const auto& [mean, link] : order) {
      Place& place = rows_[row][link];
      const Index room = 3 * place.half_width + gap;
      place = {left + room / 2, height, place.half_width};
      left += room;
      Index position = place.x;
      for (const Link target : onward(row, link)) {
        next[target].sum += position += 2;
        ++next[target].count;
      }
    }
    return next;
  }

  const Picture& picture_;
  std::vector<std::map<Link, Place>> rows_;
};

std::string svg_text(Index x, Index y, std::string_view text, std::string_view attributes = "") {
  if (text.empty()) return "";
  return concat("<text x=\"", x, "\" y=\"", y + 4, "\"", attributes, ">", as_markup(text),
                "</text>\n");
}

/// Edges from one node fan out, which keeps two with one target apart. Lanes are dotted, since
/// edges of either sort may share them.
void draw_edges(const Picture& picture, const Layout& layout, size_t row, Link link,
                std::string& lines, std::string& labels) {
  const Place& from = layout.rows()[row].at(link);
  const std::vector<Link> targets = layout.onward(row, link);
  const bool lane = layout.is_lane(row, link);
  const int last = static_cast<int>(targets.size()) - 1;
  for (int digit = 0; digit <= last; ++digit) {
    const Place& to = layout.rows()[row + 1].at(targets[digit]);
    const Index top = to.y - half_height;
    const Index x = lane ? from.x : (from.x + to.x) / 2 + 16 * (2 * digit - last) / last;
    const Index y = (from.y + to.y) / 2;
    const char* const dashes = lane ? "1.5 2" : (digit == 0 ? "6 4" : "none");
    lines += concat("<path d=\"M", from.x, " ", from.y - (lane ? half_height : 0), "Q", x, " ", y,
                    " ", to.x, " ", top, "\" stroke-dasharray=\"", dashes, "\"/>\n");
    if (lane) continue;
    // A coefficient stands under its node, where it cannot meet another.
    const std::string label = picture.edge_label(link, digit);
    labels += last == 1 ? svg_text(from.x + 4, from.y + half_height + 9, label)
                        : svg_text((from.x + 2 * x + to.x) / 4 + 3, y - 4, label);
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
  for (const std::string& line : picture.legend()) text += as_dot(line) + "\\l";
  text += concat("\";\n  root [shape=point];\n  root -> n", picture.vertex(diagram.root),
                 " [label=\"", picture.root_label(), "\"];\n");
  for (const auto& row : picture.rows) {
    text += "  {\n    rank=same;\n";
    for (const Link link : row) {
      text += concat("    n", picture.vertex(link), " [label=\"", as_dot(picture.label(link)),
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
  const Place& root = layout.rows()[0].at(diagram.root);
  std::string lines = concat("<path d=\"M", root.x, " 16V", root.y, "\"/>\n");
  std::string labels = svg_text(root.x + 4, 28, picture.root_label());
  std::string vertices;
  for (size_t row = 0; row < layout.rows().size(); ++row) {
    for (const auto& [link, place] : layout.rows()[row]) {
      if (!layout.is_lane(row, link)) vertices += draw_vertex(picture, place, link);
      draw_edges(picture, layout, row, link, lines, labels);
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
