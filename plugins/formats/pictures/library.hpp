// libavcodec's objects with owners.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}

#include <memory>
#include <sigloom/error.hpp>

namespace sigloom::pictures {

/// `release` is one of the library's functions that take the address of the pointer.
template <class T>
std::shared_ptr<T> own(T* object, void (*release)(T**)) {
  if (object == nullptr) throw std::bad_alloc();
  return {object, [release](T* pointer) { release(&pointer); }};
}

inline std::shared_ptr<AVCodecContext> context_for(const AVCodec* codec) {
  av_log_set_level(AV_LOG_QUIET);
  return own(avcodec_alloc_context3(codec), avcodec_free_context);
}

}  // namespace sigloom::pictures
