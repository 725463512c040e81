// An open TIFF file, with libtiff's errors as exceptions.
#pragma once

#include <tiffio.h>

#include <sigloom/sample_type.hpp>
#include <string>

namespace sigloom::tiff {

class Handle {
 public:
  Handle(const std::string& path, const char* mode);
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { TIFFClose(tiff_); }

  operator TIFF*() const { return tiff_; }
  /// Fails with the first error since the last call, unless the call in question `succeeded`.
  void require(bool succeeded);
  bool has_error() const { return !error_.empty(); }

  template <class T>
  T field(ttag_t tag, T value = {}) const {
    TIFFGetField(tiff_, tag, &value);
    return value;
  }
  template <class... Values>
  void set(ttag_t tag, Values... values) {
    require(TIFFSetField(tiff_, tag, values...) == 1);
  }

 private:
  static int note_error(TIFF*, void* handle, const char*, const char* format, va_list arguments);

  bool writing_;
  std::string error_;
  TIFF* tiff_ = nullptr;
};

}  // namespace sigloom::tiff
