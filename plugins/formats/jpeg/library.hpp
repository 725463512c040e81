// libjpeg with errors as exceptions.
#pragma once

// clang-format off: jpeglib.h needs FILE.
#include <cstdio>
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

#include <array>
#include <memory>
#include <sigloom/files.hpp>

namespace sigloom::jpeg {

/// What an XMP packet starts with in its marker.
inline constexpr std::string_view xmp_mark{"http://ns.adobe.com/xap/1.0/\0", 29};

/// `Codec` is jpeg_compress_struct or jpeg_decompress_struct; the owner creates it.
template <class Codec>
struct Session {
  Codec codec{};
  jpeg_error_mgr errors{};
  std::FILE* file;

  Session(const std::string& path, const char* mode) : file(std::fopen(path.c_str(), mode)) {
    if (file == nullptr) files::fail_system("open");
    codec.err = jpeg_std_error(&errors);
    errors.error_exit = raise;
    // After these warnings libjpeg would make up the rest of the picture.
    errors.emit_message = [](j_common_ptr common, int) {
      const int code = common->err->msg_code;
      if (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE ||
          code == JWRN_MUST_RESYNC) {
        raise(common);
      }
    };
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() {
    jpeg_destroy(reinterpret_cast<j_common_ptr>(&codec));
    if (file != nullptr) std::fclose(file);
  }

  static void raise(j_common_ptr common) {
    if (common->err->msg_code == JERR_FILE_WRITE) files::fail_system("write");
    if (common->err->msg_code == JWRN_JPEG_EOF) fail("the file is truncated");
    std::array<char, JMSG_LENGTH_MAX> message{};
    common->err->format_message(common, message.data());
    fail(message.data());
  }
};

/// Adobe's CMYK files store 255 for no ink.
inline void invert(JSAMPLE* samples, Index count) {
  for (Index i = 0; i < count; ++i) samples[i] = MAXJSAMPLE - samples[i];
}

}  // namespace sigloom::jpeg
