#include "formats/wav/format.hpp"

#include <sndfile.h>

#include <cmath>
#include <sigloom/files.hpp>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "common/files/picture.hpp"

namespace sigloom::wav {
namespace {

using Sound = std::unique_ptr<SNDFILE, int (*)(SNDFILE*)>;

struct Coding {
  int subtype;
  Type type;
  int bits;
};
constexpr std::array<Coding, 7> codings{{{SF_FORMAT_PCM_16, Type::int16, 16},
                                         {SF_FORMAT_PCM_U8, Type::uint8, 8},
                                         {SF_FORMAT_PCM_S8, Type::int8, 8},
                                         {SF_FORMAT_PCM_32, Type::int32, 32},
                                         {SF_FORMAT_PCM_24, Type::int32, 24},
                                         {SF_FORMAT_FLOAT, Type::float32, 32},
                                         {SF_FORMAT_DOUBLE, Type::float64, 64}}};

/// libsndfile passes every integer as a signed one at the top of 32 bits.
template <class T>
struct Aligned {
  int shift;
  static constexpr int zero = std::is_unsigned_v<T> ? 128 : 0;
  T from(int sample) const { return static_cast<T>((sample >> shift) + zero); }
  int to(T sample) const { return (sample - zero) << shift; }
};

template <class Body>
void with_integer(const Coding& coding, const Body& body) {
  const auto call = [&]<class T>(T) { body(Aligned<T>{32 - coding.bits}); };
  if (coding.type == Type::uint8) call(std::uint8_t{});
  if (coding.type == Type::int8) call(std::int8_t{});
  if (coding.type == Type::int16) call(std::int16_t{});
  if (coding.type == Type::int32) call(std::int32_t{});
}

/// libsndfile reads a WAV file that ends early without a word. One that was written to a pipe
/// states the largest size.
void require_whole(SNDFILE* sound, Index file_size) {
  SF_CHUNK_INFO chunk{.id = "data", .id_size = 4, .datalen = 0, .data = nullptr};
  const SF_CHUNK_ITERATOR* const found = sf_get_chunk_iterator(sound, &chunk);
  if (found == nullptr || sf_get_chunk_size(found, &chunk) != 0) return;
  constexpr Index shortest_header = 44;
  if (chunk.datalen < 0x7FFF0000) files::require_bytes(chunk.datalen + shortest_header, file_size);
}

class WavReader final : public Reader {
 public:
  WavReader(const File& file, Dataset& dataset) {
    const Index file_size = files::InputFile(file.path()).size();
    SF_INFO info{};
    sound_.reset(sf_open(file.path().c_str(), SFM_READ, &info));
    if (!sound_) fail("the file is truncated or damaged: ", sf_strerror(nullptr));
    if ((info.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_FLAC)
      require_whole(sound_.get(), file_size);
    if (info.frames == 0) fail("the file holds no samples");
    // Companded and adaptive codings decode to 16 bits.
    const auto known =
        std::ranges::find(codings, info.format & SF_FORMAT_SUBMASK, &Coding::subtype);
    coding_ = known != codings.end() ? *known : codings[0];
    Box box = files::array_box(std::array{info.frames});
    if (info.channels > 1) box.insert(1, 'c', info.channels);
    dataset.planes.push_back(Plane::stored("data", box, coding_.type, coding_.bits == 24 ? 24 : 0));
    dataset.metadata.set(meta::spacing('x'), 1.0 / info.samplerate).set(meta::unit('x'), "s");
    dataset.metadata.set(meta::time_rate, meta::Ratio(info.samplerate, 1));
  }

  Index read(const Slab& slab) override {
    const AnyView view = slab.plane();
    const Index count = view.region().count();
    if (slab.first() != next_ && sf_seek(sound_.get(), slab.first(), SEEK_SET) < 0) {
      fail("cannot go to sample ", slab.first(), ": ", sf_strerror(sound_.get()));
    }
    Index got = 0;
    if (coding_.type == Type::float32)
      got = sf_read_float(sound_.get(), view.as<float>().data, count);
    if (coding_.type == Type::float64)
      got = sf_read_double(sound_.get(), view.as<double>().data, count);
    with_integer(coding_, [&]<class T>(Aligned<T> aligned) {
      int* const wide = slab.scratch<int>(count);
      got = sf_read_int(sound_.get(), wide, count);
      std::transform(wide, wide + got, view.as<T>().data,
                     [aligned](int sample) { return aligned.from(sample); });
    });
    if (got < count) fail("the file is truncated or damaged");
    next_ = slab.first() + slab.count();
    return slab.count();
  }

 private:
  Sound sound_{nullptr, sf_close};
  Coding coding_{};
  Index next_ = 0;
};

Coding coding_of(const Plane& plane) {
  const int bits = plane.source_type == plane.type && plane.source_bits == 24
                       ? 24
                       : static_cast<int>(8 * size_of(plane.type));
  const auto coding = std::ranges::find_if(codings, [&](const Coding& candidate) {
    return candidate.type == plane.type && candidate.bits == bits;
  });
  if (coding == codings.end()) {
    fail("WAV cannot hold ", name_of(plane.type),
         "; write .npy, or use `write type=int16` or `type=float32`");
  }
  return *coding;
}

/// The spacing comes first, since resampling keeps it true.
double sample_rate(const File& file, const Dataset& dataset) {
  const Values& metadata = dataset.metadata;
  double rate = 0;
  if (const auto stated = metadata.get(meta::time_rate)) rate = stated->value();
  const char axis = dataset.planes[0].box.axes[0];
  if (metadata.get(meta::unit(axis), "").ends_with('s'))
    rate = files::resolution(metadata, axis, "s");
  rate = file.number("rate", rate);
  if (!(rate >= 1 && rate <= INT32_MAX))
    refuse("rate", "the data has no sample rate; give one, as in `write rate=48000`");
  return rate;
}

SF_INFO info_for(const File& file, const Dataset& dataset) {
  const Plane& plane = dataset.planes[0];
  const Box& box = plane.box;
  if (box.rank == 0 || box.rank > 2 || (box.rank == 2 && box.shape[1] > 1024) ||
      box.axes[0] == 'c') {
    fail("WAV holds one signal, with its channels last, but the data is ", box.describe(),
         "; write .npy, or `select` or `transpose` it");
  }
  SF_INFO info{};
  info.channels = box.rank == 2 ? static_cast<int>(box.shape[1]) : 1;
  info.samplerate = static_cast<int>(std::lround(sample_rate(file, dataset)));
  info.format = plane.byte_count() > 2'000'000'000 ? SF_FORMAT_RF64 : SF_FORMAT_WAV;
  if (files::has_suffix(file.path(), ".flac")) info.format = SF_FORMAT_FLAC;
  info.format |= coding_of(plane).subtype;
  if (sf_format_check(&info) == 0) fail("FLAC holds up to 8 channels of 16 or 24 bits; write .wav");
  return info;
}

class WavWriter final : public Writer {
 public:
  WavWriter(const File& file, const Dataset& dataset) : coding_(coding_of(dataset.planes[0])) {
    SF_INFO info = info_for(file, dataset);
    sound_.reset(sf_open(file.stage().c_str(), SFM_WRITE, &info));
    if (!sound_) fail("cannot create: ", sf_strerror(nullptr));
    // That chunk holds the time of writing.
    sf_command(sound_.get(), SFC_SET_ADD_PEAK_CHUNK, nullptr, SF_FALSE);
  }

  void write(const Slab& slab) override {
    const AnyView view = slab.plane();
    const Index count = view.region().count();
    Index stored = 0;
    if (coding_.type == Type::float32)
      stored = sf_write_float(sound_.get(), view.as<float>().data, count);
    if (coding_.type == Type::float64)
      stored = sf_write_double(sound_.get(), view.as<double>().data, count);
    with_integer(coding_, [&]<class T>(Aligned<T> aligned) {
      int* const wide = slab.scratch<int>(count);
      const T* const samples = view.as<T>().data;
      std::transform(samples, samples + count, wide,
                     [aligned](T sample) { return aligned.to(sample); });
      stored = sf_write_int(sound_.get(), wide, count);
    });
    if (stored < count) fail("cannot write: ", sf_strerror(sound_.get()));
  }

  /// FLAC's last block is written on closing, and only `errno` tells if that failed.
  void close() override {
    errno = 0;
    const int status = sf_close(sound_.release());
    if (status != 0 || errno == ENOSPC || errno == EFBIG || errno == EDQUOT)
      files::fail_system("write");
  }

 private:
  Coding coding_;
  Sound sound_{nullptr, sf_close};
};

void prepare(const File& file, Dataset& dataset) {
  Plane& plane = files::single_array(dataset, "WAV");
  if (plane.type == Type::int8) plane.type = Type::int16;
  if (plane.type == Type::uint16) plane.type = Type::int32;
  info_for(file, dataset);
}

Sniff sniff(const std::string&, std::string_view head) {
  const bool wave = head.size() >= 12 && head.substr(8, 4) == "WAVE";
  if (wave || head.starts_with("fLaC")) return Sniff::certain;
  return head.starts_with("ID3") ? Sniff::plausible : Sniff::no;
}

}  // namespace

Format format() {
  return {
      .name = "wav",
      .help = "Sound in WAV or FLAC files, in the file's own integer or floating-point units.",
      .extensions = "wav flac",
      .kinds = "array table",
      .write_options = {integer("rate", "Samples a second; the source's without it").range(1, 1e9)},
      .sniff = sniff,
      .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
        return std::make_unique<WavReader>(file, dataset);
      },
      .prepare = prepare,
      .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
        return std::make_unique<WavWriter>(file, dataset);
      }};
}

}  // namespace sigloom::wav
