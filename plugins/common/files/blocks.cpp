#include "common/files/blocks.hpp"

#include "common/files/arrays.hpp"

namespace sigloom::files {

void BlockStream::push(std::string_view bytes) {
  while (!bytes.empty()) {
    const size_t taken = std::min(bytes.size(), batch_size_ - pending_.size());
    if (pending_.empty() && taken == batch_size_) {
      sink_(bytes.substr(0, taken));
    } else {
      pending_.reserve(batch_size_);
      pending_.append(bytes, 0, taken);
      if (pending_.size() == batch_size_) finish();
    }
    bytes.remove_prefix(taken);
  }
}

void BlockStream::finish() {
  if (!pending_.empty()) sink_(pending_);
  pending_.clear();
}

BandCache::BandCache(const File& file, const Plane& plane, Index thickness)
    : whole_(plane.box), thickness_(std::min(thickness, whole_.shape[0])) {
  if (thickness_ <= 1 || plane.type == Type::bytes) return;
  const Index bytes = plane.byte_count() / whole_.shape[0] * thickness_;
  if (bytes > file.memory_budget() / 4) return;
  file.host().reserve(bytes);
  band_bytes_ = bytes;
}

void BandCache::read(const AnyView& into, const Decode& decode) {
  if (band_bytes_ == 0) return decode(into);
  const char axis = whole_.axes[0];
  const auto span = [&](Index first, Index last) {
    return Box(whole_).set(axis, first, last - first);
  };
  const Index end = into.region().end(axis);
  const Index whole_bands_end = end == whole_.shape[0] ? end : end - end % thickness_;
  for (Index first = into.region().begin(axis); first < end;) {
    if (first % thickness_ == 0 && first < whole_bands_end) {
      decode(into.crop(span(first, whole_bands_end)));
      first = whole_bands_end;
      continue;
    }
    const Index start = first - first % thickness_;
    const Box band = span(start, std::min(start + thickness_, whole_.shape[0]));
    if (band_.region() != band) {
      if (storage_.data == nullptr) storage_ = Array<char>(band_bytes_);
      const AnyView view = dense_view(storage_.data, band, into.sample_type());
      band_ = AnyView();
      decode(view);
      band_ = view;
    }
    const Index last = std::min(end, band.end(axis));
    copy_samples(band_, into.crop(span(first, last)));
    first = last;
  }
}

}  // namespace sigloom::files
