// An .npz holds an array for each plane, and the description as the string array __sigloom__.
// A plane of text is an array of strings. Other byte strings are joined into one uint8 array, and
// NAME.ends has the plane's shape and tells where each of them ends.
#include <map>
#include <optional>
#include <sigloom/text.hpp>

#include "common/files/description.hpp"
#include "formats/numpy/archive.hpp"
#include "formats/numpy/formats.hpp"
#include "formats/numpy/stored_array.hpp"

namespace sigloom::numpy {
namespace {

constexpr const char* description_name = "__sigloom__";
constexpr const char* ends_suffix = ".ends";

class NpzReader final : public Reader {
 public:
  NpzReader(const File& file, Dataset& dataset) : host_(file.host()), archive_(file.path()) {
    std::vector<std::string> names;
    for (const ArchiveReader::Member& member : archive_.members()) {
      if (!member.name.ends_with(".npy")) continue;
      const std::string name = member.name.substr(0, member.name.size() - 4);
      if (members_.emplace(name, &member).second && name != description_name) names.push_back(name);
    }
    if (names.empty()) fail("the archive holds no NumPy arrays");
    if (members_.contains(description_name)) {
      dataset = read_description(file);
    } else {
      for (const std::string& name : names) dataset.add(name, Box(), Type::none);
    }
    if (file.has("dataset")) choose(dataset, file.text("dataset"), names);
    for (Plane& plane : dataset.planes) open_plane(plane);
  }

  Index read(const Slab& slab) override {
    for (size_t i = 0; i < planes_.size(); ++i) {
      if (planes_[i].ends) {
        read_joined(slab, i);
      } else {
        planes_[i].samples.read(slab, i);
      }
    }
    return slab.count();
  }

 private:
  struct StoredPlane {
    StoredArray samples;
    std::optional<StoredArray> ends;
  };

  StoredArray open_array(const std::string& name) const {
    const auto found = members_.find(name);
    if (found == members_.end()) fail("the archive lacks the array '", name, "'");
    return {archive_.open(*found->second), found->second->size, host_};
  }

  Dataset read_description(const File& file) const {
    StoredArray array = open_array(description_name);
    if (array.type() != Type::bytes || array.count() != 1 ||
        array.byte_count() > file.memory_budget()) {
      fail("the array ", description_name, " is not a description of the data");
    }
    return files::parse_description(array.text(0));
  }

  static void choose(Dataset& dataset, const std::string& name,
                     const std::vector<std::string>& names) {
    std::erase_if(dataset.planes, [&name](const Plane& plane) { return plane.name != name; });
    if (dataset.planes.empty()) {
      refuse("dataset", "there is no array '", name, "'; choose from ", files::list_names(names));
    }
    dataset.kind = "array";
  }

  void open_plane(Plane& plane) {
    StoredPlane& stored = planes_.emplace_back(StoredPlane{open_array(plane.name), std::nullopt});
    if (plane.type != Type::bytes || stored.samples.type() != Type::uint8) {
      return files::fit_plane(plane, stored.samples.shape(), stored.samples.type());
    }
    stored.ends = open_array(plane.name + ends_suffix);
    if (stored.ends->type() != Type::int64) fail(plane.name, ends_suffix, " must be int64");
    files::fit_plane(plane, stored.ends->shape(), Type::bytes);
  }

  void read_joined(const Slab& slab, size_t plane) {
    auto& [samples, ends] = planes_[plane];
    const View<Bytes> cells = slab.plane(plane).as<Bytes>();
    const Index first = files::first_sample(slab, plane);
    Index start = 0;
    if (first > 0) ends->read_stored(first - 1, 1, &start);
    for (Index i = 0; i < cells.box.count(); ++i) {
      Index end = 0;
      ends->read_stored(first + i, 1, &end);
      if (start < 0 || end < start || end > samples.count()) fail("an array of ends is damaged");
      char* const bytes = slab.scratch<char>(end - start + 1);
      samples.read_stored(start, end - start, bytes);
      cells.data[i] = {bytes, static_cast<size_t>(end - start)};
      start = end;
    }
  }

  Host host_;
  ArchiveReader archive_;
  std::map<std::string, const ArchiveReader::Member*> members_;
  std::vector<StoredPlane> planes_;
};

class NpzWriter final : public Writer {
 public:
  NpzWriter(const File& file, const Dataset& dataset)
      : archive_(file.stage()), dataset_(dataset), room_(file.memory_budget() / 2) {
    for (const Plane& plane : dataset.planes) {
      Pending& pending = pending_.emplace_back();
      if (plane.type == Type::bytes) continue;
      pending.member = begin(plane.name, files::Encoding::of(plane.type), plane.box);
    }
  }

  void write(const Slab& slab) override {
    for (size_t i = 0; i < pending_.size(); ++i) {
      const AnyView view = slab.plane(i);
      if (view.sample_type() != Type::bytes) {
        archive_.append(pending_[i].member, files::bytes_of(view));
        continue;
      }
      for (const Bytes& cell : std::span(view.as<Bytes>().data, view.region().count())) {
        room_ -= static_cast<Index>(cell.count + sizeof(std::string));
        if (room_ < 0) fail(".npz keeps byte strings in memory; write .h5 or raise --memory");
        pending_[i].cells.emplace_back(as_text(cell));
      }
    }
  }

  void close() override {
    for (size_t i = 0; i < pending_.size(); ++i) {
      const Plane& plane = dataset_.planes[i];
      if (plane.type != Type::bytes) continue;
      const std::vector<std::string>& cells = pending_[i].cells;
      const bool is_text = dataset_.kind == "table" || dataset_.kind == "text";
      if (is_text && std::ranges::all_of(cells, files::is_plain_text)) {
        write_strings(plane, cells);
      } else {
        write_joined(plane, cells);
      }
    }
    const std::string description = files::spell_description(dataset_);
    archive_.append(begin(description_name, {'S', std::ssize(description)}, Box()), description);
    archive_.close();
  }

 private:
  /// Byte strings wait for the end, since their sizes fix the layout.
  struct Pending {
    size_t member = 0;
    std::vector<std::string> cells;
  };

  size_t begin(const std::string& name, const files::Encoding& encoding, const Box& box) {
    const std::string header = spell_header({encoding, files::shape_of(box)});
    const size_t member =
        archive_.add(name + ".npy", std::ssize(header) + box.count() * encoding.size);
    archive_.append(member, header);
    return member;
  }

  void write_strings(const Plane& plane, const std::vector<std::string>& cells) {
    Index width = 1;
    for (const std::string& cell : cells) {
      width = std::max(width, std::ssize(*files::decode_utf8(cell)));
    }
    const size_t member = begin(plane.name, {'U', 4 * width}, plane.box);
    for (const std::string& cell : cells) {
      std::u32string codes = *files::decode_utf8(cell);
      codes.resize(width);
      archive_.append(member, {reinterpret_cast<const char*>(codes.data()), 4 * codes.size()});
    }
  }

  void write_joined(const Plane& plane, const std::vector<std::string>& cells) {
    std::vector<Index> ends;
    ends.reserve(cells.size());
    Index size = 0;
    for (const std::string& cell : cells) ends.push_back(size += std::ssize(cell));
    const size_t member = begin(plane.name, {'u', 1}, Box("x", {size}));
    for (const std::string& cell : cells) archive_.append(member, cell);
    archive_.append(begin(plane.name + ends_suffix, {'i', 8}, plane.box),
                    {reinterpret_cast<const char*>(ends.data()), 8 * ends.size()});
  }

  ArchiveWriter archive_;
  Dataset dataset_;
  Index room_;
  std::vector<Pending> pending_;
};

Sniff sniff(const std::string&, std::string_view head) {
  if (!head.starts_with("PK\3\4")) return Sniff::no;
  return head.substr(0, 300).find(".npy") != std::string_view::npos ? Sniff::certain
                                                                    : Sniff::plausible;
}

void prepare(const File&, Dataset& dataset) {
  files::require_array_names(dataset);
  for (const Plane& plane : dataset.planes) {
    const bool hides_ends =
        plane.type == Type::bytes && dataset.find(plane.name + ends_suffix) >= 0;
    if (plane.name == description_name || hides_ends || plane.name.size() > 1024) {
      fail(".npz cannot hold a plane called '", plane.name, "' here; write .h5");
    }
  }
}

}  // namespace

Format npz_format() {
  return {.name = "npz",
          .help = "NumPy arrays in one archive. Keeps every plane and all metadata.",
          .extensions = "npz",
          .kinds = "*",
          .read_options = {text("dataset", "The one array to read; all of them without it")},
          .sniff = sniff,
          .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
            return std::make_unique<NpzReader>(file, dataset);
          },
          .prepare = prepare,
          .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
            return std::make_unique<NpzWriter>(file, dataset);
          }};
}

}  // namespace sigloom::numpy
