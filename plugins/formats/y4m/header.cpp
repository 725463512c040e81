#include "formats/y4m/header.hpp"

#include <sigloom/text.hpp>

namespace sigloom::y4m {
namespace {

struct Sampling {
  std::string_view tag;
  int shift_x;
  int shift_y;
};
constexpr std::array<Sampling, 4> samplings{
    {{"420", 1, 1}, {"422", 1, 0}, {"444", 0, 0}, {"411", 2, 0}}};

/// "420jpeg", "422p10", "mono16", "444alpha".
void parse_colors(std::string_view tag, files::Clip& clip) {
  const auto sampling = std::ranges::find(samplings, tag.substr(0, 3), &Sampling::tag);
  std::string_view rest;
  if (sampling != samplings.end()) {
    rest = tag.substr(3);
    clip.colors = files::Colors::ycbcr;
    clip.chroma_shift_x = sampling->shift_x;
    clip.chroma_shift_y = sampling->shift_y;
    clip.cosited_x = rest != "jpeg" && tag != "420";
    clip.cosited_y = rest == "paldv";
    clip.alpha = rest == "alpha";
    if (rest == "jpeg" || rest == "mpeg2" || rest == "paldv" || rest == "alpha") return;
    if (rest.starts_with('p')) rest.remove_prefix(1);
  } else {
    rest = tag.starts_with("mono") ? tag.substr(4) : "?";
  }
  const Index bits = rest.empty() ? 8 : files::parse_integer(rest).value_or(0);
  if (bits < 8 || bits > 16) fail("the Y4M color space C", tag, " is not supported");
  clip.bits = static_cast<int>(bits);
}

std::string spell_colors(const files::Clip& clip) {
  if (clip.colors == files::Colors::rgb) {
    fail("Y4M cannot hold RGB; write .mkv, or first use `color to=ycbcr` or `color to=gray`");
  }
  const auto sampling = std::ranges::find_if(samplings, [&clip](const Sampling& candidate) {
    return candidate.shift_x == clip.chroma_shift_x && candidate.shift_y == clip.chroma_shift_y;
  });
  if (sampling == samplings.end()) fail("Y4M cannot hold this chroma subsampling; write .mkv");
  const std::string tag(clip.colors == files::Colors::gray ? "mono" : sampling->tag);
  if (clip.alpha && (tag != "444" || clip.bits > 8)) {
    fail("Y4M holds alpha only with 8-bit 4:4:4; write .mkv");
  }
  if (clip.alpha) return tag + "alpha";
  if (clip.bits > 8) return concat(tag, tag == "mono" ? "" : "p", clip.bits);
  if (tag != "420") return concat(tag);
  return tag + (!clip.cosited_x ? "jpeg" : clip.cosited_y ? "paldv" : "mpeg2");
}

/// Empty for "0:0", which means unknown.
std::vector<double> parse_ratio(std::string_view text) {
  std::vector<double> terms;
  for (const std::string& term : split(text, ':')) {
    terms.push_back(static_cast<double>(files::parse_integer(term).value_or(0)));
  }
  if (terms.size() != 2 || terms[0] <= 0 || terms[1] <= 0) terms.clear();
  return terms;
}

}  // namespace

Header parse_header(std::string_view line) {
  if (!line.starts_with(magic)) fail("this is not a Y4M stream: it does not start with ", magic);
  Header header;
  std::string colors = "420";
  for (const std::string& word : split(line.substr(magic.size()), ' ')) {
    const std::string value = word.substr(1);
    const std::vector<double> ratio = parse_ratio(value);
    if (word[0] == 'W') header.clip.width = files::parse_integer(value).value_or(0);
    if (word[0] == 'H') header.clip.height = files::parse_integer(value).value_or(0);
    if (word[0] == 'C') colors = value;
    if (word[0] == 'F' && !ratio.empty())
      header.metadata.set(meta::time_rate, meta::Ratio{ratio[0], ratio[1]});
    if (word[0] == 'A' && !ratio.empty())
      header.metadata.set(meta::pixel_aspect, ratio[0] / ratio[1]);
    if (word == "It") header.metadata.set(meta::field_order, meta::FieldOrder::top);
    if (word == "Ib") header.metadata.set(meta::field_order, meta::FieldOrder::bottom);
    if (word == "XCOLORRANGE=FULL") header.metadata.set(meta::color_range, meta::ColorRange::full);
    if (word == "XCOLORRANGE=LIMITED")
      header.metadata.set(meta::color_range, meta::ColorRange::limited);
  }
  const auto [shorter, longer] = std::minmax(header.clip.width, header.clip.height);
  if (shorter < 1 || longer > 1 << 20) fail("the Y4M header has no usable width and height");
  parse_colors(colors, header.clip);
  return header;
}

std::string spell_header(const files::Clip& clip, const Values& metadata, files::Ratio rate) {
  const std::string fields = metadata.text(meta::field_order, "progressive");
  const auto [across, down] = files::as_ratio(metadata.get(meta::pixel_aspect, 0), 65535);
  std::string line =
      concat(magic, 'W', clip.width, " H", clip.height, " F", rate.first, ':', rate.second, " I",
             fields == "top" || fields == "bottom" ? fields[0] : 'p', " A", across, ':',
             across > 0 ? down : 0, " C", spell_colors(clip));
  if (metadata.is(meta::color_range, meta::ColorRange::full)) line += " XCOLORRANGE=FULL";
  if (metadata.is(meta::color_range, meta::ColorRange::limited)) line += " XCOLORRANGE=LIMITED";
  return line + '\n';
}

}  // namespace sigloom::y4m
