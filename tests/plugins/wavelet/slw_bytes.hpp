// Decodes a whole .slw file from memory, for the fuzzer and the tests.
#pragma once

#include <sigloom/array.hpp>

#include "wavelet/codec.hpp"
#include "wavelet/container.hpp"

namespace sigloom::wavelet {

/// Frames above this many samples are left to the runtime's memory budget.
inline constexpr Index most_fuzzed_samples = 1 << 14;

inline void decode_payload(const Dataset& picture, std::string_view payload) {
  std::vector<Array<float>> planes;
  Frame frame;
  for (const Plane& plane : picture.planes) {
    if (frame_box(plane).count() > most_fuzzed_samples) return;
    frame.push_back(planes.emplace_back(frame_box(plane)));
  }
  decode_frame(picture, payload, frame, filterbank::serial_loop());
}

/// Returns whether the bytes are a valid file. Checksums would stop nearly every mutation at the
/// door, so the header's is first put right, and the payload is also decoded without its own.
inline bool decode_bytes(std::string_view bytes) {
  try {
    const Index length = header_length(bytes);
    std::string header(bytes.substr(0, length - 4));
    put_word(header, checksum(header));
    const Dataset picture = parse_header(header);
    const std::string_view record = bytes.substr(std::min(length, std::ssize(bytes)));
    decode_payload(picture, record.substr(std::min(record_lead, std::ssize(record))));
    parse_header(bytes.substr(0, length));
    parse_record(record, std::ssize(record));
    return record_length(record) == std::ssize(record);
  } catch (const Error&) {
    return false;
  }
}

}  // namespace sigloom::wavelet
