#include "formats/tiff/library.hpp"

#include <cerrno>
#include <cstdio>
#include <system_error>

namespace sigloom::tiff {

Handle::Handle(const std::string& path, const char* mode) : writing_(mode[0] == 'w') {
  TIFFOpenOptions* const options = TIFFOpenOptionsAlloc();
  if (options == nullptr) throw std::bad_alloc();
  TIFFOpenOptionsSetErrorHandlerExtR(options, note_error, this);
  TIFFOpenOptionsSetWarningHandlerExtR(
      options, [](TIFF*, void*, const char*, const char*, va_list) { return 1; }, nullptr);
  errno = 0;
  tiff_ = TIFFOpenExt(path.c_str(), mode, options);
  TIFFOpenOptionsFree(options);
  require(tiff_ != nullptr);
}

void Handle::require(bool succeeded) {
  if (!succeeded) fail(writing_ ? "cannot write: " : "the file is truncated or damaged: ", error_);
  error_.clear();
  errno = 0;
}

int Handle::note_error(TIFF*, void* handle, const char*, const char* format, va_list arguments) {
  const int cause = errno;
  Handle& self = *static_cast<Handle*>(handle);
  if (self.has_error()) return 1;
  std::array<char, 256> message{};
  std::vsnprintf(message.data(), message.size(), format, arguments);
  self.error_ =
      self.writing_ && cause != 0 ? std::generic_category().message(cause) : message.data();
  return 1;
}

}  // namespace sigloom::tiff
