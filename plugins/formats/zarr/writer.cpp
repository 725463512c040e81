// One plane with two or three axes in space is an OME-NGFF image; any other dataset is a group with
// an array for each plane. Several processes may write to one folder: each stores the same
// documents, and the chunks of its own slabs.
#include <bit>
#include <filesystem>
#include <numeric>
#include <sigloom/files.hpp>

#include "common/files/description.hpp"
#include "common/files/placement.hpp"
#include "formats/zarr/chunks.hpp"
#include "formats/zarr/format.hpp"

namespace sigloom::zarr {
namespace {

namespace fs = std::filesystem;

constexpr Index chunk_samples = 1 << 20;
/// A slab holds a whole layer of chunks, so that layer is kept to about this size.
constexpr Index layer_samples = 1 << 22;

/// The stored axes of an OME-NGFF image; empty if the dataset is not one.
std::string image_axes(const Dataset& dataset) {
  const Box& box = dataset.planes[0].box;
  std::string axes = "tczyx";
  std::erase_if(axes, [&box](char axis) { return !box.has(axis); });
  const bool fits = std::ranges::count_if(axes, is_space_axis) >= 2 && std::ssize(axes) == box.rank;
  return dataset.planes.size() == 1 && fits ? axes : "";
}

/// Doubles the shortest side until the chunk is large enough.
Box default_chunk(const Box& box, Index thickness) {
  Box chunk = box;
  std::fill_n(chunk.shape, chunk.rank, 1);
  if (box.rank > 0 && box.axes[0] != 'c')
    chunk.shape[0] = std::clamp<Index>(box.shape[0], 1, thickness);
  while (2 * chunk.count() <= chunk_samples) {
    int shortest = 0;
    for (int i = 1; i < box.rank; ++i) {
      const bool grows = box.axes[i] != 'c' && chunk.shape[i] < box.shape[i];
      if (grows && (shortest == 0 || chunk.shape[i] <= chunk.shape[shortest])) shortest = i;
    }
    if (shortest == 0) break;
    chunk.shape[shortest] = std::min(2 * chunk.shape[shortest], box.shape[shortest]);
  }
  return chunk;
}

Index default_thickness(const Dataset& dataset) {
  const Box& box = dataset.planes[0].box;
  Index slice = 0;
  for (const Plane& plane : dataset.planes)
    slice += plane.box.count() / std::max<Index>(dataset.slice_count(), 1);
  const size_t rank = inner_axes(box).size();
  const Index longest = rank <= 1 ? chunk_samples / 4 : (rank == 2 ? 1024 : 64);
  if (!dataset.sliceable()) return longest;
  return static_cast<Index>(std::bit_floor<size_t>(
      std::clamp<Index>(layer_samples / std::max<Index>(slice, 1), 1, longest)));
}

ArrayMetadata plan_array(const File& file, const Dataset& dataset, const Plane& plane) {
  Box chunk = default_chunk(plane.box, default_thickness(dataset));
  if (file.has("chunks")) {
    const std::string axes = covered_axes(file, "chunks", plane.box);
    for (size_t i = 0; i < axes.size(); ++i) {
      chunk.resize(axes[i],
                   std::clamp<Index>(plane.box.size(axes[i]), 1, file.integers("chunks")[i]));
    }
    if (chunk.count() * size_of(plane.type) > 1 << 30)
      refuse("chunks", "a chunk may hold at most 1 GiB");
  }
  ArrayMetadata array;
  array.version = static_cast<int>(file.integer("version"));
  array.prefixed_keys = array.version == 3;
  array.axes = image_axes(dataset);
  if (array.axes.empty()) array.axes = plane.box.names();
  for (const char axis : array.axes) {
    array.order.push_back(std::ssize(array.shape));
    array.shape.push_back(plane.box.size(axis));
    array.chunk.push_back(chunk.size(axis));
  }
  array.encoding = files::Encoding::of(plane.type);
  if (file.is("compression", "blosc")) array.codecs = {Codec::blosc};
  if (file.is("compression", "zstd")) array.codecs = {Codec::zstd};
  if (file.is("compression", "gzip")) array.codecs = {Codec::gzip};
  return array;
}

void store(const fs::path& path, std::string_view bytes, files::OutputFile::Existing existing) {
  std::error_code error;
  fs::create_directories(path.parent_path(), error);
  if (error) fail("cannot create a folder: ", error.message());
  files::OutputFile output(path, existing);
  output.write(bytes);
  output.close();
}

class ZarrWriter final : public Writer {
 public:
  ZarrWriter(const File& file, const Dataset& dataset) {
    const fs::path root = file.stage();
    const std::string axes = image_axes(dataset);
    const auto store_documents = [](const fs::path& folder, const Documents& documents) {
      for (const auto& [name, text] : documents)
        store(folder / name, text, files::OutputFile::Existing::kept);
    };
    store_documents(root, spell_group(static_cast<int>(file.integer("version")), dataset, axes));
    for (const Plane& plane : dataset.planes) {
      folders_.push_back(root / (axes.empty() ? files::array_name(plane.name) : "0"));
      store_documents(folders_.back(),
                      spell_array(arrays_.emplace_back(plan_array(file, dataset, plane))));
    }
  }

  void write(const Slab& slab) override {
    for (size_t plane = 0; plane < arrays_.size(); ++plane) {
      const AnyView view = slab.plane(plane);
      const ArrayMetadata& array = arrays_[plane];
      const ChunkGrid grid(array, view.region());
      slab.host().parallel_for(grid.count(), [&](Index i) {
        const std::vector<Index> position = grid.position(i);
        const Box box = grid.box(position);
        std::string bytes(box.count() * array.encoding.size, '\0');
        files::copy_samples(view, files::dense_view(bytes.data(), box, view.sample_type())
                                      .crop(files::intersection(box, view.region())));
        for (const Codec codec : array.codecs) bytes = compress(bytes, codec, array.encoding.size);
        store(folders_[plane] / array.key(position), bytes, files::OutputFile::Existing::emptied);
      });
    }
  }

  void close() override {}

 private:
  std::vector<fs::path> folders_;
  std::vector<ArrayMetadata> arrays_;
};

}  // namespace

void prepare(const File& file, Dataset& dataset) {
  files::require_array_names(dataset);
  files::warn_of_lost_directions(file, dataset.metadata, image_axes(dataset), files::Flips::held);
  Index granule = 1;
  Index largest = 0;
  for (const Plane& plane : dataset.planes) {
    if (plane.type == Type::bytes)
      fail("Zarr holds numbers only, but '", plane.name, "' is text or bytes; write .npz or .h5");
    const ArrayMetadata array = plan_array(file, dataset, plane);
    const Box chunk(array.axes, array.chunk);
    if (dataset.sliceable()) granule = std::lcm(granule, chunk.size(plane.box.axes[0]));
    largest = std::max(largest, chunk.count() * size_of(plane.type));
  }
  file.set_granule(granule);
  file.host().reserve(2 * largest * file.host().concurrency());
}

std::unique_ptr<Writer> create(const File& file, const Dataset& dataset) {
  return std::make_unique<ZarrWriter>(file, dataset);
}

}  // namespace sigloom::zarr
