// Weaves the streams of a frame's stripes into one, any prefix of which serves them all evenly.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sigloom::wavelet {

/// A length for each stream.
using Lengths = std::vector<size_t>;

/// `marks` are rising lengths at which the streams have reached the same quality. The result has
/// `limit` bytes, unless the streams up to the last mark fit in fewer.
std::string weave(const std::vector<std::string>& streams, const std::vector<Lengths>& marks,
                  size_t limit);

/// What `woven` holds of each stream. Any bytes are valid.
std::vector<std::string> unweave(std::string_view woven, size_t count);

}  // namespace sigloom::wavelet
