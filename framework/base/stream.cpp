#include "base/stream.hpp"

namespace sigloom::framework {

Span fold(Span span, Index length, Border border) {
  if (span.empty()) return {};
  const Span inside = span.overlap({0, length});
  if (inside == span || border == Border::constant || border == Border::none) return inside;
  if (border != Border::edge && std::max(-span.begin, span.end - length) >= length) {
    return {0, length};
  }
  Span all = inside;
  for (const Span outside : {span.overlap({span.begin, 0}), span.overlap({length, span.end})}) {
    if (outside.empty()) continue;
    for (const Index index : {outside.begin, outside.end - 1}) {
      const Index source = border_index(index, length, border);
      all = all.hull({source, source + 1});
    }
  }
  return all;
}

}  // namespace sigloom::framework
