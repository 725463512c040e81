#include <filesystem>
#include <optional>
#include <sigloom/files.hpp>

#include "common/files/blocks.hpp"
#include "common/files/description.hpp"
#include "common/files/placement.hpp"
#include "common/grid/channels.hpp"
#include "formats/zarr/chunks.hpp"
#include "formats/zarr/format.hpp"

namespace sigloom::zarr {
namespace {

namespace fs = std::filesystem;

constexpr Index longest_document = 64 << 20;

/// Empty if there is no such file.
std::string read_document(const fs::path& path) {
  if (!fs::is_regular_file(path)) return {};
  files::InputFile input(path);
  if (input.size() > longest_document)
    fail(path.filename().string(), " is too large to be metadata");
  return input.text_at(0, input.size());
}

std::optional<Node> read_node(const fs::path& folder) {
  for (const char* name : {"zarr.json", ".zarray", ".zgroup"}) {
    if (!fs::exists(folder / name)) continue;
    return parse_node(read_document(folder / name),
                      name[0] == '.' ? read_document(folder / ".zattrs") : "");
  }
  return std::nullopt;
}

fs::path below(const fs::path& folder, const std::string& path) {
  fs::path result = folder;
  for (const std::string& name : split(path, '/')) {
    if (name == "..") fail("the path '", path, "' leads out of the Zarr folder");
    result /= name;
  }
  return result;
}

std::vector<std::string> list_children(const fs::path& folder) {
  std::vector<std::string> names;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    // bioformats2raw keeps the XML in a group called OME.
    if (name != "OME" && entry.is_directory() && !entry.is_symlink() && read_node(entry))
      names.push_back(name);
  }
  std::ranges::sort(names);
  return names;
}

class StoredArray {
 public:
  StoredArray(const File& file, fs::path folder, ArrayMetadata array, const Plane& plane)
      : folder_(std::move(folder)),
        array_(std::move(array)),
        chunk_(array_.axes, array_.chunk),
        bands_(file, plane, plane.box.rank == 0 ? 1 : chunk_.size(plane.box.axes[0])) {
    const Index bytes = 2 * chunk_.count() * size_of(plane.type);
    workers_ = std::clamp<Index>(file.memory_budget() / 8 / bytes, 1, file.host().concurrency());
    file.host().reserve(workers_ * bytes);
  }

  void read(const Host& host, const AnyView& view) {
    if (view.region().count() == 0) return;
    bands_.read(view, [&](const AnyView& into) {
      const ChunkGrid grid(array_, into.region());
      std::atomic<Index> next = 0;
      host.parallel_for(std::min(workers_, grid.count()), [&](Index) {
        const Array<char> samples(chunk_.count() * size_of(into.sample_type()));
        for (Index i = 0; (i = next++) < grid.count();) {
          host.poll();
          const std::vector<Index> position = grid.position(i);
          const Box box = grid.box(position);
          decode(position, samples.samples());
          files::copy_samples(files::dense_view(samples.data, box, into.sample_type()),
                              into.crop(files::intersection(into.region(), box)));
        }
      });
    });
  }

 private:
  void decode(const std::vector<Index>& position, std::span<char> samples) const {
    const std::optional<std::string> stored = load(position);
    if (!stored) {
      const size_t size = array_.fill.copy(samples.data(), array_.fill.size());
      for (size_t done = size; done < samples.size(); done *= 2) {
        std::memcpy(&samples[done], samples.data(), std::min(done, samples.size() - done));
      }
      return;
    }
    if (!decompress(*stored, array_.codecs, samples.first(chunk_.count() * array_.encoding.size)))
      damaged(position);
    array_.encoding.decode(samples.data(), chunk_.count());
  }

  /// Nothing for a chunk that was never written, and so holds the fill value.
  std::optional<std::string> load(const std::vector<Index>& position) const {
    std::vector<Index> file_position = position;
    Index entry = 0;
    Index entries = 1;
    for (size_t i = 0; i < array_.shard.size(); ++i) {
      const Index count = array_.shard[i] / array_.chunk[i];
      file_position[i] = position[i] / count;
      entry = entry * count + position[i] % count;
      entries *= count;
    }
    const fs::path path = folder_ / array_.key(file_position);
    if (!fs::exists(path)) return std::nullopt;
    if (!fs::is_regular_file(path)) damaged(position);
    files::InputFile input(path);
    std::array<Index, 2> extent{0, input.size()};
    if (!array_.shard.empty()) {
      const Index index_size = 16 * entries + (array_.index_has_checksum ? 4 : 0);
      if (index_size > input.size()) damaged(position);
      input.read_at((array_.index_at_start ? 0 : input.size() - index_size) + 16 * entry,
                    extent.data(), 16);
      if (extent[0] == -1 && extent[1] == -1) return std::nullopt;
    }
    const auto [offset, size] = extent;
    const Index longest = 2 * chunk_.count() * array_.encoding.size + 4096;
    if (offset < 0 || size < 0 || size > longest || offset > input.size() - size) damaged(position);
    return input.text_at(offset, size);
  }

  [[noreturn]] void damaged(const std::vector<Index>& position) const {
    fail("the chunk ", array_.key(position), " of ", folder_.filename().string(),
         " is truncated or damaged");
  }

  fs::path folder_;
  ArrayMetadata array_;
  Box chunk_;
  files::BandCache bands_;
  Index workers_ = 1;
};

/// Channels go last. Axes of one sample before y are dropped, so that slabs can be cut.
Box presented(const ArrayMetadata& array, bool is_image) {
  Box box(array.axes, array.shape);
  if (!is_image) return box;
  const Index channels = box.size('c');
  box.erase('c');
  for (const char axis : {'t', 'z'}) {
    if (box.size(axis) == 1) box.erase(axis);
  }
  return channels != 1 ? box.insert(box.rank, 'c', channels) : box;
}

/// Another program may have corrected the image's attributes since Sigloom described it.
void believe(const Level& level, ArrayMetadata& array, Plane& plane, Values& metadata) {
  if (level.axes.size() != array.axes.size()) return;
  rename_axes(metadata, array.axes, level.axes);
  for (char& axis : std::span(plane.box.axes, plane.box.rank))
    axis = level.axes[array.axes.find(axis)];
  array.axes = level.axes;
  Values standard = level.metadata;
  // A channel without a color is written as white.
  for (Index i = 0; i < grid::most_described_channels && i < plane.box.size('c'); ++i) {
    if (!grid::channel_color(metadata, i) && grid::channel_color(standard, i) == 0xFFFFFF)
      standard.erase(grid::channel_key(i, "color"));
  }
  files::prefer_standard(metadata, standard, inner_axes(plane.box), files::Flips::held);
}

class ZarrReader final : public Reader {
 public:
  ZarrReader(const File& file, Dataset& dataset) {
    const std::optional<Node> root = read_node(file.path());
    if (!root) fail("this is not a Zarr folder: it has no zarr.json, .zarray or .zgroup");
    if (!root->description.empty()) open_described(file, *root, dataset);
    if (arrays_.empty()) open_foreign(file, *root, dataset);
  }

  Index read(const Slab& slab) override {
    for (size_t i = 0; i < arrays_.size(); ++i) arrays_[i].read(slab.host(), slab.plane(i));
    return slab.count();
  }

 private:
  void open_described(const File& file, const Node& root, Dataset& dataset) {
    dataset = files::parse_description(root.description);
    const auto path_of = [&root](const Plane& plane) {
      return root.levels.empty() ? files::array_name(plane.name) : root.levels[0].path;
    };
    if (file.has("dataset")) {
      std::erase_if(dataset.planes, [&](const Plane& plane) {
        return !file.is("dataset", plane.name) && !file.is("dataset", path_of(plane));
      });
      dataset.kind = "array";
    }
    for (Plane& plane : dataset.planes) {
      const fs::path folder = below(file.path(), path_of(plane));
      std::optional<Node> node = read_node(folder);
      const bool fits = node && node->is_array &&
                        node->array.axes.size() == node->array.shape.size() &&
                        std::ranges::is_permutation(node->array.axes, plane.box.names());
      if (!fits) fail("the array ", path_of(plane), " is missing, or unlike its description");
      if (!root.levels.empty()) believe(root.levels[0], node->array, plane, dataset.metadata);
      const Box stored(node->array.axes, node->array.shape);
      std::vector<Index> shape;
      for (const char axis : plane.box.names()) shape.push_back(stored.size(axis));
      files::fit_plane(plane, shape, node->array.encoding.type());
      arrays_.emplace_back(file, folder, std::move(node->array), plane);
    }
  }

  /// Goes down the path that `dataset` gives, and on wherever there is no choice to make.
  void open_foreign(const File& file, Node node, Dataset& dataset) {
    fs::path folder = file.path();
    std::vector<std::string> steps = split(file.text("dataset", ""), '/');
    std::ranges::reverse(steps);
    Level level;
    for (int depth = 0; !node.is_array || !steps.empty(); ++depth) {
      const std::string step = steps.empty() ? default_child(folder, node) : steps.back();
      if (!steps.empty()) steps.pop_back();
      if (const auto found = std::ranges::find(node.levels, step, &Level::path);
          found != node.levels.end())
        level = *found;
      const std::optional<Node> child = read_node(below(folder, step));
      if (!child || depth > 64)
        refuse("dataset", "there is no array or group '", step, "'; choose from ",
               files::list_names(list_children(folder)));
      folder = below(folder, step);
      node = *child;
    }
    ArrayMetadata& array = node.array;
    const bool is_image = !level.axes.empty() && level.axes.size() == array.shape.size();
    array.axes = files::array_box(array.shape, is_image ? level.axes : array.axes).names();
    dataset = Dataset();
    dataset.planes.push_back(
        Plane::stored("data", presented(array, is_image), array.encoding.type()));
    if (dataset.planes[0].box.count() == 0) fail("the array is empty");
    dataset.metadata = level.metadata;
    dataset.planes[0].metadata = level.plane_metadata;
    if (is_image && dataset.planes[0].box.has('c')) grid::mark_separate(dataset.metadata);
    arrays_.emplace_back(file, folder, std::move(array), dataset.planes[0]);
  }

  static std::string default_child(const fs::path& folder, const Node& group) {
    if (!group.levels.empty()) return group.levels[0].path;
    const std::vector<std::string> names = list_children(folder);
    if (names.empty()) fail("the group holds no arrays");
    if (names.size() > 1)
      refuse("dataset", "the group has several members; set `dataset` to one of ",
             files::list_names(names));
    return names[0];
  }

  std::vector<StoredArray> arrays_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  return std::make_unique<ZarrReader>(file, dataset);
}

}  // namespace sigloom::zarr
