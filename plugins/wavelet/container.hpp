// The bytes of a .slw file around the coded frames: see docs/slw.md. Nothing here trusts its input.
#pragma once

#include <optional>
#include <sigloom/dataset.hpp>
#include <string>
#include <string_view>

namespace sigloom::wavelet {

inline constexpr std::string_view slw_magic = "SLW";
/// The bytes that tell the header's length.
inline constexpr Index header_lead = 14;
/// The bytes that tell a record's length.
inline constexpr Index record_lead = 4;

/// CRC-32, as in zlib.
std::uint32_t checksum(std::string_view bytes);
void put_word(std::string& bytes, std::uint32_t word);
/// The little-endian word at the start of at least four bytes.
std::uint32_t word_at(std::string_view bytes);
void put_count(std::string& bytes, std::uint64_t count);
/// Removes a count from the start of `bytes`; none if it is cut short or too long.
std::optional<std::uint64_t> take_count(std::string_view& bytes);

/// Refuses data that the format cannot hold.
std::string write_header(const Dataset& picture);
/// From the first `header_lead` bytes of a file. Refuses foreign files and later versions.
Index header_length(std::string_view lead);
Dataset parse_header(std::string_view header);

/// A plane's part of one frame, as czyx.
Box frame_box(const Plane& plane);
/// The bytes that a rate gives the whole file.
double bytes_at(const Dataset& picture, double bits_per_pixel);
/// One frame's even share of what a file of `total` bytes has beside its header.
Index record_share(const Dataset& picture, double total, Index header, Index frame);

/// The most payload that a record of `length` bytes holds; it may be negative.
Index payload_capacity(Index length);
/// A record of the payload, with checksums. It has exactly `length` bytes if the payload fills
/// that capacity.
std::string write_record(std::string_view payload, Index length);
/// The length that a record states in its first `record_lead` bytes.
Index record_length(std::string_view lead);
/// The payload in the first `limit` bytes of a record, which may itself be cut short. Fails if a
/// chunk that it touches is whole and does not match its checksum.
std::string parse_record(std::string_view record, Index limit);

}  // namespace sigloom::wavelet
