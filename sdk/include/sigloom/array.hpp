// Aligned storage that plugin code owns.
#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <sigloom/view.hpp>
#include <utility>

namespace sigloom {

/// A dense view that owns its samples, aligned to 64 bytes and followed by 64 spare bytes, so a
/// vector may be loaded at any of them. It moves, and does not copy.
template <class T>
class Array : public View<T> {
 public:
  Array() = default;
  /// The samples are left uninitialised.
  explicit Array(const Box& region) : View<T>(nullptr, region) {
    const auto bytes = static_cast<size_t>(region.count()) * sizeof(T) + 64;
    storage_.reset(::operator new(bytes, std::align_val_t{64}));
    this->data = static_cast<T*>(storage_.get());
  }
  Array(const Box& region, const T& value) : Array(region) {
    std::fill_n(this->data, region.count(), value);
  }
  /// One axis, `x`.
  explicit Array(Index length) : Array(Box("x", {length})) {}
  Array(Index length, const T& value) : Array(Box("x", {length}), value) {}

  const View<T>& view() const { return *this; }
  Index count() const { return this->box.count(); }
  T& operator[](Index index) const { return this->data[index]; }
  std::span<T> samples() const { return {this->data, static_cast<size_t>(count())}; }

 private:
  struct Release {
    void operator()(void* memory) const { ::operator delete(memory, std::align_val_t{64}); }
  };
  std::unique_ptr<void, Release> storage_;
};

}  // namespace sigloom
