#include "wavelet/layers.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "wavelet/container.hpp"

namespace sigloom::wavelet {

std::string weave(const std::vector<std::string>& streams, const std::vector<Lengths>& marks,
                  size_t limit) {
  if (streams.size() == 1) return streams[0];
  std::string woven;
  Lengths sent(streams.size());
  for (const Lengths& mark : marks) {
    const size_t fresh =
        std::reduce(mark.begin(), mark.end()) - std::reduce(sent.begin(), sent.end());
    // Each layer costs its lengths, so a thin one joins the next.
    const bool thin = fresh < std::max(256 * streams.size(), woven.size() / 16);
    if (thin && &mark != &marks.back()) continue;
    const size_t room = limit - woven.size();
    const double share = fresh > room ? static_cast<double>(room) / static_cast<double>(fresh) : 1;
    for (size_t i = 0; i < streams.size(); ++i) {
      const auto length =
          static_cast<size_t>(std::ceil(share * static_cast<double>(mark[i] - sent[i])));
      put_count(woven, length);
      woven.append(streams[i], sent[i], length);
    }
    if (woven.size() >= limit) return woven.substr(0, limit);
    sent = mark;
  }
  return woven;
}

std::vector<std::string> unweave(std::string_view woven, size_t count) {
  if (count == 1) return {std::string(woven)};
  std::vector<std::string> streams(count);
  for (size_t i = 0; const auto length = take_count(woven); ++i) {
    const std::string_view piece = woven.substr(0, *length);
    streams[i % count] += piece;
    woven.remove_prefix(piece.size());
  }
  return streams;
}

}  // namespace sigloom::wavelet
