// The pictures that DICOM files hold, each with its place.
#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <sigloom/box.hpp>

#include "formats/dicom/elements.hpp"

namespace sigloom::dicom {

/// In millimeters, towards the patient's left, back and head.
struct Vector {
  double x = 0;
  double y = 0;
  double z = 0;

  Vector operator+(const Vector& other) const { return {x + other.x, y + other.y, z + other.z}; }
  Vector operator-(const Vector& other) const { return *this + other * -1; }
  Vector operator*(double factor) const { return {x * factor, y * factor, z * factor}; }
  double dot(const Vector& other) const { return x * other.x + y * other.y + z * other.z; }
  Vector cross(const Vector& other) const {
    return {y * other.z - z * other.y, z * other.x - x * other.z, x * other.y - y * other.x};
  }
  double length() const { return std::sqrt(dot(*this)); }
};

/// How a file stores each of its frames.
struct Layout {
  Index rows = 0;
  Index columns = 0;
  Index samples = 1;
  int bits_allocated = 0;
  int bits_stored = 0;
  int high_bit = 0;
  bool is_signed = false;
  bool planar = false;
  std::string photometric{};
  /// One bit a sample counts as uint8.
  Type type = Type::none;

  Index frame_bytes() const { return rows * columns * samples * size_of(type); }
};

struct StoredFile {
  std::string path;
  Instance instance;
  Layout layout{};
  /// The first of `instance.pixels` for each compressed frame, and then their count.
  std::vector<size_t> fragment_starts{};
};

struct Frame {
  std::shared_ptr<const StoredFile> file;
  Index index = 0;
  /// The rows and columns, yx, of the stored frame: all of it, or one tile of a mosaic.
  Box window;
  std::optional<Vector> position{};
  /// Along a row and along a column, of length 1.
  Vector across{1, 0, 0};
  Vector down{0, 1, 0};
  /// Between rows and between columns; 0 if unknown.
  std::array<double, 2> spacing{};
  double slope = 1;
  double intercept = 0;

  /// The frame's own field, or else its file's; null without one.
  const Value* find(std::string_view name) const;
  double number(std::string_view name, double fallback, size_t item = 0) const;
  std::string text(std::string_view name) const;
  Vector normal() const { return across.cross(down); }
};

/// None for a file without pixels. Refuses one that holds less than it promises.
std::vector<Frame> frames_of(files::Source& source, StoredFile file);

}  // namespace sigloom::dicom
