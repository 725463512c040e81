// The stacks of MetaMorph (STK) and of Zeiss's confocal microscopes (LSM).
#include <bit>
#include <cstring>

#include "common/files/placement.hpp"
#include "formats/tiff/stack.hpp"

namespace sigloom::tiff {
namespace {

constexpr int stk_settings_id = 33628;
constexpr int stk_planes_id = 33629;
constexpr int lsm_id = 34412;

double fraction_at(const files::TagReader& reader, Index offset) {
  const auto below = static_cast<double>(reader.number(offset + 4, 4));
  return below == 0 ? 0 : static_cast<double>(reader.number(offset, 4)) / below;
}

/// The settings are pairs of a key and either a value or its offset.
Values stk_spacing(const files::TagReader& reader, const files::Tag& settings, double slice_step) {
  enum Key { calibrated = 3, x_spacing, y_spacing, unit_name };
  std::array<Index, unit_name + 1> values{};
  for (Index i = 0; i < std::min<Index>(settings.count, 256); ++i) {
    const Index key = reader.number(settings.offset + 8 * i, 4);
    if (key <= unit_name) values[key] = reader.number(settings.offset + 8 * i + 4, 4);
  }
  Values metadata;
  if (std::find(&values[calibrated], values.data() + values.size(), 0) !=
      values.data() + values.size())
    return metadata;
  const Index length = std::min<Index>(reader.number(values[unit_name], 4), 64);
  std::string unit = reader.bytes(values[unit_name] + 4, length);
  unit.resize(strnlen(unit.data(), unit.size()));
  files::describe_spacing(metadata, 'z', slice_step, unit);
  files::describe_spacing(metadata, 'y', fraction_at(reader, values[y_spacing]), unit);
  files::describe_spacing(metadata, 'x', fraction_at(reader, values[x_spacing]), unit);
  return metadata;
}

/// Each plane has six numbers: its distance from the last as a fraction, the day and millisecond
/// of its making, and those of its last change.
Stack stk_stack(const files::TagReader& reader, const files::Directory& directory,
                const FirstPage& first) {
  const files::Tag& planes = *directory.find(stk_planes_id);
  if (planes.count < 1) return {};
  const auto seconds = [&](Index plane) {
    const Index at = planes.offset + 24 * plane;
    return static_cast<double>(reader.number(at + 8, 4)) * 86400 +
           static_cast<double>(reader.number(at + 12, 4)) / 1000;
  };
  const double step = fraction_at(reader, planes.offset);
  const double duration = seconds(planes.count - 1) - seconds(0);
  Stack stack;
  if (planes.count > 1) stack.box.insert(0, step == 0 && duration > 0 ? 't' : 'z', planes.count);
  if (const files::Tag* const compression = directory.find(259);
      planes.count > first.most_pages && compression && reader.load(*compression).number() != 1) {
    fail("a compressed MetaMorph stack is not supported; save its ", planes.count,
         " planes without compression");
  }
  stack.number_pages(first.most_pages);
  if (const files::Tag* const settings = directory.find(stk_settings_id))
    stack.metadata = stk_spacing(reader, *settings, stack.box.has('z') ? step : 0);
  if (stack.box.has('t'))
    files::describe_spacing(stack.metadata, 't', duration / static_cast<double>(planes.count - 1),
                            "s");
  return stack;
}

/// A thumbnail follows each page.
Stack lsm_stack(const files::TagReader& reader, Index info, const FirstPage& first) {
  const auto real = [&](Index offset) {
    const auto half = [&](Index at) { return static_cast<std::uint64_t>(reader.number(at, 4)); };
    return std::bit_cast<double>(half(info + offset) | half(info + offset + 4) << 32);
  };
  Stack stack;
  stack.separate = true;
  for (const auto& [axis, offset] : {std::pair('z', 16), {'t', 24}}) {
    if (const Index size = reader.number(info + offset, 4); size > 1)
      stack.box.insert(0, axis, size);
  }
  // Mosaics and line scans have other counts, and are read page by page.
  if (2 * stack.box.count() != first.most_pages) return {};
  stack.number_pages(first.most_pages);
  for (PageNumber& number : stack.pages) number.page *= 2;
  for (const auto& [axis, offset] : {std::pair('z', 56), {'y', 48}, {'x', 40}}) {
    if (axis != 'z' || stack.box.has(axis))
      files::describe_spacing(stack.metadata, axis, real(offset) * 1e6, "um");
  }
  if (stack.box.has('t')) files::describe_spacing(stack.metadata, 't', real(112), "s");
  return stack;
}

}  // namespace

Stack read_vendor_stack(const files::TagReader& reader, const files::Directory& directory,
                        const FirstPage& first) {
  if (directory.find(stk_planes_id) != nullptr) return stk_stack(reader, directory, first);
  const files::Tag* const info = directory.find(lsm_id);
  return info != nullptr && info->count >= 120 ? lsm_stack(reader, info->offset, first) : Stack();
}

}  // namespace sigloom::tiff
