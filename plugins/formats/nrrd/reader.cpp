// Teem parses the header. Raw and gzipped samples in one file stream; Teem reads the rest whole.
#include <filesystem>

#include "common/files/arrays.hpp"
#include "common/files/gzip.hpp"
#include "formats/nrrd/format.hpp"
#include "formats/nrrd/header.hpp"
#include "formats/nrrd/text.hpp"

namespace sigloom::nrrd {
namespace {

constexpr Index longest_header = 4 << 20;

class WholeReader final : public Reader {
 public:
  WholeReader(std::string path, Index bytes) : path_(std::move(path)), bytes_(bytes) {}

  Index read(const Slab& slab) override {
    if (volume_->data == nullptr)
      call_teem([this] { return nrrdLoad(volume_.get(), path_.c_str(), nullptr); });
    if (std::cmp_not_equal(nrrdElementNumber(volume_.get()) * nrrdElementSize(volume_.get()),
                           bytes_))
      fail("the file has changed");
    const Index offset = files::first_sample(slab) * size_of(slab.plane().sample_type());
    std::memcpy(slab.plane().data, static_cast<char*>(volume_->data) + offset,
                slab.plane().byte_count());
    return slab.count();
  }

 private:
  std::string path_;
  Index bytes_;
  Volume volume_{nrrdNew()};
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  files::InputFile input(file.path());
  const Text text = split_header(input.text_at(0, std::min(input.size(), longest_header)));
  if (!text.fields.starts_with("NRRD000"))
    fail("this is not a NRRD file, or its header is truncated");
  const Volume header(nrrdNew());
  const State state(nrrdIoStateNew());
  state->skipData = AIR_TRUE;
  call_teem(
      [&] { return nrrdStringRead(header.get(), (text.fields + '\n').c_str(), state.get()); });
  dataset = describe(*header);
  const Index bytes = dataset.planes[0].byte_count();

  std::string path = file.path();
  Index start = text.data_files.empty() ? text.size : 0;
  Index available = text.data_files.empty() ? input.size() : 0;
  for (const std::string& name : text.data_files) {
    path = files::path_beside(file.path(), name);
    if (name == "-" || !std::filesystem::is_regular_file(path))
      fail("the data file '", name, "' is missing");
    file.also_reads(path);
    available += static_cast<Index>(std::filesystem::file_size(path));
  }
  const bool raw = state->encoding == nrrdEncodingRaw;
  const bool gzip = state->encoding == nrrdEncodingGzip;
  const Index skip = std::min<Index>(state->byteSkip, Index{1} << 56);
  if (!text.one_file || state->lineSkip > 0 || !(raw || (gzip && skip >= 0))) {
    const Index least =
        raw ? bytes : (state->encoding->isCompression != 0 ? 0 : dataset.planes[0].box.count());
    files::require_bytes(least, available);
    file.host().reserve(bytes);
    return std::make_unique<WholeReader>(file.path(), bytes);
  }
  files::Encoding encoding = files::Encoding::of(dataset.planes[0].type);
  encoding.big_endian = state->endian == airEndianBig;
  if (gzip)
    return files::dense_reader(files::open_content(file, path, skip + bytes, start), skip,
                               encoding);
  // A skip of -1 says that the samples end with the file.
  start = skip < 0 ? std::max(start, available - bytes) : start + skip;
  files::require_bytes(start + bytes, available);
  return files::dense_reader(std::make_unique<files::InputFile>(path), start, encoding);
}

}  // namespace sigloom::nrrd
