// Which pages, of which files, make the stack that is read.
#include <filesystem>
#include <map>

#include "formats/tiff/series.hpp"

namespace sigloom::tiff {
namespace {

bool same_picture(Layout one, const Layout& other) {
  one.chunk_height = other.chunk_height;
  one.chunk_width = other.chunk_width;
  return one == other;
}

/// Without a description, the pages that are alike form a stack.
std::vector<Stack> group_pages(const std::vector<Page>& pages) {
  std::vector<Stack> stacks;
  const bool all_thumbnails = std::ranges::all_of(pages, &Page::thumbnail);
  for (Index i = 0; i < std::ssize(pages); ++i) {
    if (pages[i].thumbnail && !all_thumbnails) continue;
    auto stack = std::ranges::find_if(stacks, [&](const Stack& candidate) {
      return same_picture(pages[candidate.pages[0].page].layout, pages[i].layout);
    });
    if (stack == stacks.end()) stack = stacks.emplace(stack);
    stack->pages.push_back({i});
  }
  for (Stack& stack : stacks) {
    if (stack.pages.size() > 1) stack.box = Box("z", {std::ssize(stack.pages)});
  }
  return stacks;
}

/// ImageJ beyond 4 GB, MetaMorph and tifffile may write one directory, and the samples of all
/// pages in one run.
FirstPage first_page(const Handle& tiff, const std::vector<Page>& pages, Index file_size) {
  const Page& page = pages[0];
  FirstPage first{Box("yx", {page.layout.height, page.layout.width}),
                  {tiff.field<float>(TIFFTAG_YRESOLUTION), tiff.field<float>(TIFFTAG_XRESOLUTION)},
                  std::ssize(pages)};
  if (page.layout.samples > 1)
    first.box.insert(page.layout.planar ? 0 : 2, 'c', page.layout.samples);
  if (pages.size() == 1 && page.run > 0)
    first.most_pages = (file_size - page.run) / page.layout.byte_count();
  return first;
}

bool is_elsewhere(const PageNumber& number) { return !number.file.empty(); }

/// The images that have a plane in this file come first.
std::vector<Stack> ome_stacks(const File& file, const std::string& description, Index page_count) {
  const std::string name = std::filesystem::path(file.path()).filename();
  OmeDescription ome = parse_ome(description, name, page_count);
  if (!ome.elsewhere.empty()) {
    const std::string path = files::path_beside(file.path(), ome.elsewhere);
    if (std::filesystem::is_regular_file(path)) {
      file.also_reads(path);
      files::InputFile input(path);
      if (input.size() > 0 && input.text_at(0, 1) != "I" && input.text_at(0, 1) != "M") {
        file.host().reserve(8 * input.size());
        ome = parse_ome(input.text_at(0, input.size()), name, page_count);
      } else {
        const Handle other(path, "rmc");
        std::string text = other.field<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
        // That description's own identity is not this file's.
        if (const size_t at = text.find(" UUID="); at != std::string::npos) text[at + 1] = '_';
        ome = parse_ome(text, name, page_count);
      }
    }
  }
  std::string missing = ome.elsewhere;
  std::erase_if(ome.stacks, [&](const Stack& stack) {
    return std::ranges::any_of(stack.pages, [&](const PageNumber& number) {
      if (!is_elsewhere(number) ||
          std::filesystem::is_regular_file(files::path_beside(file.path(), number.file)))
        return false;
      missing = number.file;
      return true;
    });
  });
  const auto others = std::ranges::stable_partition(ome.stacks, [](const Stack& stack) {
    return !std::ranges::all_of(stack.pages, is_elsewhere);
  });
  if (others.size() < ome.stacks.size()) return ome.stacks;
  file.host().warn(concat(missing.empty()
                              ? "the OME description does not fit this file"
                              : concat("the OME image needs '", missing, "', which is missing"),
                          "; reading this file's pages in order"));
  return {};
}

/// ImageJ's counts may leave pages out; then only their order is known.
Stack imagej_stack(std::string_view description, const FirstPage& first,
                   const std::vector<Page>& pages) {
  Stack stack = parse_imagej(description, first);
  Stack plain = std::move(group_pages(pages)[0]);
  if (plain.pages.size() <= stack.pages.size()) return stack;
  stack.box = plain.box;
  stack.pages = plain.pages;
  return stack;
}

Stack pick_series(const File& file, std::vector<Stack> stacks) {
  const Index chosen = file.integer("series", 0);
  if (chosen >= std::ssize(stacks)) {
    refuse("series", "the file has ", stacks.size(), " series, numbered from 0");
  }
  if (stacks.size() > 1 && !file.has("series")) {
    file.host().warn(
        concat("reading the first of ", stacks.size(), " series; `series=1` gives the next"));
  }
  return std::move(stacks[chosen]);
}

std::vector<Page> pages_of_other(const File& file, const Handle& own, const std::string& name,
                                 Choice& choice) {
  const std::string& path = choice.paths.emplace_back(files::path_beside(file.path(), name));
  file.also_reads(path);
  try {
    Handle tiff(path, "rmc");
    std::vector<Page> pages = list_pages(tiff, files::InputFile(path).size());
    for (Page& page : pages) {
      page.file = choice.paths.size() - 1;
      if (TIFFIsByteSwapped(tiff) != TIFFIsByteSwapped(own)) page.run = 0;
    }
    return pages;
  } catch (const Error& error) {
    fail("in '", name, "', ", error.what());
  }
}

void collect_pages(const File& file, const Handle& tiff, std::vector<Page> own, Choice& choice) {
  const bool implied = own.size() == 1 && own[0].run > 0;
  std::map<std::string, std::vector<Page>> lists{{"", std::move(own)}};
  choice.paths = {file.path()};
  for (const auto& [index, name] : choice.stack.pages) {
    std::vector<Page>& pages = lists[name];
    if (pages.empty()) pages = pages_of_other(file, tiff, name, choice);
    if (implied && name.empty()) {
      choice.pages.emplace_back(pages[0]).run += index * pages[0].layout.byte_count();
      continue;
    }
    if (index >= std::ssize(pages)) fail("'", name, "' is truncated: it lacks page ", index);
    choice.pages.push_back(pages[index]);
    if (!same_picture(pages[index].layout, choice.pages[0].layout))
      fail("page ", index, " is unlike the others of its stack");
  }
}

}  // namespace

Choice choose_stack(const File& file, Handle& tiff, const files::TagReader& tags, Index file_size) {
  const std::string description = tiff.field<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
  const toff_t start = TIFFCurrentDirOffset(tiff);
  std::vector<Page> pages = list_pages(tiff, file_size);
  if (pages.size() > 1) tiff.require(TIFFSetSubDirectory(tiff, start) != 0);
  const FirstPage first = first_page(tiff, pages, file_size);
  std::vector<Stack> stacks;
  if (description.starts_with("ImageJ=")) {
    stacks.push_back(imagej_stack(description, first, pages));
  } else if (description.find("OME") != std::string::npos && description.starts_with('<')) {
    stacks = ome_stacks(file, description, std::ssize(pages));
  } else if (Stack stack = read_vendor_stack(tags, tags.first_directory(), first);
             !stack.pages.empty()) {
    stacks.push_back(std::move(stack));
  }
  const bool measured = !stacks.empty();
  if (!measured) {
    stacks = group_pages(pages);
    Stack shaped = parse_shape(description.starts_with('{') ? description : "", first);
    if (pages.size() > 1 && shaped.pages.size() == stacks[0].pages.size()) {
      shaped.pages = stacks[0].pages;
      if (shaped.pages[0].page == 0) stacks[0] = std::move(shaped);
    } else if (pages.size() == 1 && !shaped.pages.empty()) {
      stacks[0] = std::move(shaped);
    }
  }
  Choice choice{.stack = pick_series(file, std::move(stacks)), .measured = measured};
  collect_pages(file, tiff, std::move(pages), choice);
  return choice;
}

}  // namespace sigloom::tiff
