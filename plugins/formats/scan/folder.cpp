#include <filesystem>
#include <map>
#include <set>
#include <sigloom/array.hpp>
#include <sigloom/files.hpp>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "formats/scan/recording.hpp"
#include "formats/tiff/format.hpp"

namespace sigloom::scan {
namespace {

namespace fs = std::filesystem;

/// A TIFF file, read by its own format under a host table whose scratch memory this object owns.
class Pages {
 public:
  Pages(const Host& host, const std::string& path, Index budget)
      : table_(*host.table()), step_(host.step()), path_(path) {
    table_.reserve = [](sigloom_step*, std::uint64_t) { return 0; };
    table_.also_reads = [](sigloom_step*, const char*) {};
    table_.scratch = [](sigloom_arena* arena, size_t bytes) -> void* {
      return reinterpret_cast<Pages*>(arena)->scratch_.emplace_back(static_cast<Index>(bytes)).data;
    };
    const sigloom_file file{sizeof(sigloom_file), step_,   path.c_str(),
                            {nullptr, 0},         nullptr, static_cast<std::uint64_t>(budget)};
    naming_the_file([&] { reader_ = tiff::open(File(&table_, file), dataset_); });
    const Box& box = plane().box;
    if (box.rank > 3 || !box.names().ends_with("yx")) {
      fail("'", path, "' is ", box.describe(), ", not grey frames");
    }
  }

  const Dataset& dataset() const { return dataset_; }
  const Plane& plane() const { return dataset_.planes.at(0); }
  Box detector() const { return {"yx", {plane().box.size('y'), plane().box.size('x')}}; }
  Index count() const { return plane().box.rank == 3 ? plane().box.shape[0] : 1; }

  /// `into` is one frame's rows.
  void read(Index page, const AnyView& into) {
    Box box = plane().box;
    if (box.rank == 3) {
      box.set(box.axes[0], page, 1);
    } else {
      box.set('y', into.region().begin('y'), into.region().size('y'));
    }
    const Array<char> samples(box.count() * size_of(plane().type));
    const sigloom_view view = files::dense_view(samples.data, box, plane().type);
    const sigloom_slab slab{sizeof(sigloom_slab),
                            step_,
                            reinterpret_cast<sigloom_arena*>(this),
                            box.origin[0],
                            box.shape[0],
                            &view,
                            1};
    naming_the_file([&] { reader_->read(Slab(&table_, slab)); });
    scratch_.clear();
    copy(files::arrange(view, "yx"), files::arrange(into, "yx"));
  }

 private:
  template <class Body>
  void naming_the_file(const Body& body) const {
    try {
      body();
    } catch (const Error& error) {
      fail("'", path_, "': ", error.what());
    }
  }

  sigloom_host table_;
  sigloom_step* step_;
  std::string path_;
  Dataset dataset_;
  std::vector<Array<char>> scratch_;
  std::unique_ptr<Reader> reader_;
};

/// The runs of letters in a name, in lower case.
std::vector<std::string> words_of(const std::string& name) {
  std::string letters = files::lower_case(name);
  std::ranges::replace_if(letters, [](char letter) { return letter < 'a' || letter > 'z'; }, ' ');
  return split(letters, ' ');
}

Part part_named(const std::vector<std::string>& words) {
  const auto has = [&](std::string_view starts, std::string_view wholes) {
    return std::ranges::any_of(words, [&](const std::string& word) {
      const auto begins = [&](const std::string& start) { return word.starts_with(start); };
      return std::ranges::any_of(split(starts, ' '), begins) ||
             std::ranges::count(split(wholes, ' '), word) > 0;
    });
  };
  if (has("dark", "df di dc")) return Part::darks;
  return has("flat white bright openbeam", "ff ob io ref refs open") ? Part::flats
                                                                     : Part::projections;
}

struct Listing {
  std::array<std::vector<std::string>, 3> parts;
  std::string angles;
};

/// Words that every series of files has, or three of them, such as the sample's, say nothing about
/// the part.
void sort_into_parts(const fs::path& folder, const std::vector<fs::path>& pictures,
                     Listing& listing) {
  std::vector<std::vector<std::string>> names;
  names.reserve(pictures.size());
  for (const fs::path& path : pictures) names.push_back(words_of(path.lexically_relative(folder)));
  const std::set series(names.begin(), names.end());
  std::map<std::string, size_t> uses;
  for (const std::vector<std::string>& name : series) {
    for (const std::string& word : std::set(name.begin(), name.end())) ++uses[word];
  }
  for (std::vector<std::string>& name : names) {
    for (const auto& [word, count] : uses) {
      const auto first = std::ranges::find(name, word);
      if (count >= std::min<size_t>(series.size(), 3) && first != name.end()) name.erase(first);
    }
  }
  for (size_t i = 0; i < pictures.size(); ++i) {
    listing.parts[static_cast<size_t>(part_named(names[i]))].push_back(pictures[i]);
  }
}

Listing list_folder(const fs::path& folder) {
  Listing listing;
  std::vector<fs::path> pictures;
  for (fs::recursive_directory_iterator at(folder, fs::directory_options::follow_directory_symlink);
       at != fs::recursive_directory_iterator(); ++at) {
    const std::string name = files::lower_case(at->path().filename().string());
    if (at.depth() > 0 || name.starts_with('.')) at.disable_recursion_pending();
    if (name.starts_with('.') || at->is_directory()) continue;
    if (name.ends_with(".tif") || name.ends_with(".tiff")) pictures.push_back(at->path());
    if ((name.ends_with(".txt") || name.ends_with(".csv")) &&
        (name.find("angle") < name.size() || name.find("theta") < name.size())) {
      listing.angles = std::max(listing.angles, at->path().string());
    }
  }
  if (pictures.empty()) fail("neither the folder nor those directly in it hold TIFF files");
  std::ranges::sort(pictures, [](const fs::path& first, const fs::path& second) {
    return strverscmp(first.c_str(), second.c_str()) < 0;
  });
  sort_into_parts(folder, pictures, listing);
  return listing;
}

/// Projections are one series, whose names differ in their numbers only. Other pictures, such as
/// slices that an earlier run wrote beside them, are left out.
void keep_longest_series(const File& file, std::vector<std::string>& paths) {
  std::map<std::vector<std::string>, std::vector<std::string>> series;
  for (const std::string& path : paths) series[words_of(path)].push_back(path);
  const auto longest = std::ranges::max_element(series, {}, [](const auto& entry) {
    std::uintmax_t bytes = 0;
    for (const std::string& path : entry.second) bytes += fs::file_size(path);
    return std::pair(entry.second.size(), bytes);
  });
  const std::vector<std::string> kept = series.extract(longest).mapped();
  if (!series.empty() && file.is("part", "projections")) {
    file.host().warn(concat("the projections are taken to be '", kept[0], "' and its like; ",
                            paths.size() - kept.size(), " other files such as '",
                            series.begin()->second[0], "' are left out"));
  }
  paths = kept;
}

/// The last number of each line that has one.
std::vector<double> read_angle_list(const std::string& path) {
  files::InputFile input(path);
  std::string text = input.text_at(0, input.size());
  std::ranges::replace_if(text, [](char c) { return c == ',' || c == ';' || c == '\t'; }, ' ');
  std::vector<double> angles;
  for (const std::string& line : split(text, '\n')) {
    const std::vector<std::string> cells = split(files::trim(line), ' ');
    if (cells.empty() || cells[0].starts_with('#')) continue;
    if (const auto angle = files::parse_number(cells.back())) angles.push_back(*angle);
  }
  return angles;
}

/// Files of one page each, or stacks, whose pages are counted.
Frames frames_of_files(const File& file, const std::vector<std::string>& paths) {
  const Index budget = file.memory_budget();
  const Pages first(file.host(), paths[0], budget);
  std::vector<Index> starts{0};
  for (const std::string& path : paths) {
    file.also_reads(path);
    starts.push_back(starts.back() +
                     (first.count() == 1 ? 1 : Pages(file.host(), path, budget).count()));
  }
  Frames frames{first.detector().insert(0, 'z', starts.back()), first.plane().type, {}};
  file.host().reserve(2 * first.detector().count() * size_of(frames.type) *
                      file.host().concurrency());
  frames.read = [=, detector = first.detector()](const Host& host, const AnyView& into) {
    const Box box = into.region();
    const Index lowest = std::ranges::upper_bound(starts, box.begin('z')) - starts.begin() - 1;
    const Index beyond = std::ranges::lower_bound(starts, box.end('z')) - starts.begin();
    host.parallel_for(beyond - lowest, [&](Index i) {
      const Index start = starts[lowest + i];
      const Index end = starts[lowest + i + 1];
      Pages pages(host, paths[lowest + i], budget);
      if (pages.detector() != detector || pages.plane().type != into.sample_type() ||
          pages.count() != end - start) {
        fail("'", paths[lowest + i], "' is ", pages.plane().box.describe(), " ",
             name_of(pages.plane().type), ", unlike '", paths[0], "'");
      }
      for (Index z = std::max(start, box.begin('z')); z < std::min(end, box.end('z')); ++z) {
        pages.read(z - start, into.crop(Box(box).set('z', z, 1)));
      }
    });
  };
  return frames;
}

}  // namespace

Recording open_folder(const File& file, Part part) {
  Listing listing = list_folder(file.path());
  std::vector<std::string>& projections = listing.parts[0];
  if (projections.empty()) fail("the folder holds flat or dark frames, but no projections");
  keep_longest_series(file, projections);
  const Pages first(file.host(), projections[0], file.memory_budget());
  Recording recording{"TIFF folder", {}, first.detector(), {}};
  const std::vector<std::string>& paths = listing.parts[static_cast<size_t>(part)];
  if (!paths.empty()) recording.frames = frames_of_files(file, paths);
  for (const char axis : {'y', 'x'}) {
    const Values& own = first.dataset().metadata;
    if (const auto spacing = own.get(meta::spacing(axis)))
      recording.metadata.set(meta::spacing(axis), *spacing);
    if (const auto unit = own.get(meta::unit(axis)))
      recording.metadata.set(meta::unit(axis), *unit);
  }
  if (!listing.angles.empty()) {
    file.also_reads(listing.angles);
    recording.metadata.set("radon.angles", read_angle_list(listing.angles));
  }
  return recording;
}

}  // namespace sigloom::scan
