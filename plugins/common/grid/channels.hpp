// What files say of single channels and slices, and how that follows a choice among them.
#pragma once

#include <functional>
#include <optional>
#include <sigloom/dataset.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::grid {

/// The old index of each new one.
using Source = std::function<Index(Index)>;

/// Files may describe this many channels; the rest go without.
inline constexpr Index most_described_channels = 256;

/// The key of a channel's `name`, `color`, `lut`, `emission` or `excitation`.
std::string channel_key(Index channel, std::string_view what);
/// A channel's color as 0xRRGGBB.
std::optional<std::uint32_t> channel_color(const Values& metadata, Index channel);
/// Says that the channels are measurements of their own, which no writer may take for RGB.
void mark_separate(Values& metadata);
/// Describes `count` channels of `to`, from `first` on, as the channels `source` of `from`.
void copy_channels(const Values& from, const Source& source, Values& to, Index first, Index count);

/// The lowest and highest value to display, for each channel; empty if the plane does not say.
std::vector<double> display_windows(const Plane& plane);

/// A label for each of the t x z x c pictures in `box`, c fastest; empty if there are none.
std::vector<std::string> slice_labels(const Values& metadata, const Box& box);
void set_slice_labels(Values& metadata, const Box& box, const std::vector<std::string>& labels);
/// Keeps the labels of `count` samples along `axis`. A source beyond the edge has none.
void pick_slice_labels(Values& metadata, char axis, Index count, const Source& source);

}  // namespace sigloom::grid
