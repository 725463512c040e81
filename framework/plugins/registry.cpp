#include "plugins/registry.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <sigloom/values.hpp>
#include <utility>

#include "base/diagnostic.hpp"

namespace sigloom::framework {
namespace fs = std::filesystem;
namespace {

std::string family_of(const std::string& op) {
  const size_t dot = op.find('.');
  return dot == std::string::npos ? "core" : op.substr(0, dot);
}

/// What NAME.extensions beside the library lists, if that file exists.
std::optional<std::string> listed_extensions(fs::path library) {
  std::ifstream file(library.replace_extension(".extensions"));
  if (!file) return std::nullopt;
  std::string line;
  std::getline(file, line);
  return line;
}

}  // namespace

std::string matching_extension(const std::string& path, std::string_view extensions) {
  std::string lower = path;
  while (lower.ends_with('/')) lower.pop_back();
  for (char& letter : lower) letter = static_cast<char>(std::tolower(letter & 0xff));
  std::string longest;
  for (const std::string& extension : split(extensions, ' ')) {
    if (lower.ends_with("." + extension) && extension.size() > longest.size()) longest = extension;
  }
  return longest;
}

fs::path installation_root() {
  return fs::read_symlink("/proc/self/exe").parent_path().parent_path();
}

std::vector<fs::path> plugin_folders(const std::vector<std::string>& given, const fs::path& root) {
  std::vector<fs::path> folders;
  for (const std::string& list : given) {
    for (const std::string& folder : split(list, ':')) {
      if (!fs::is_directory(folder)) {
        throw Failure(Status::wrong, concat("the plugin path ", quote(folder), " is not a folder"));
      }
      folders.push_back(fs::absolute(folder));
    }
  }
  const char* const variable = std::getenv("SIGLOOM_PLUGIN_PATH");
  for (const std::string& folder : split(variable != nullptr ? variable : "", ':')) {
    folders.push_back(fs::absolute(folder));
  }
  folders.push_back(root / SIGLOOM_PLUGIN_FOLDER);
  return folders;
}

Registry::Registry(const std::vector<fs::path>& folders) {
  for (const fs::path& folder : folders) {
    std::error_code ignored;
    for (const fs::directory_entry& file : fs::directory_iterator(folder, ignored)) {
      if (file.path().extension() == ".absent") absent_lists_.push_back(file.path());
      if (file.path().extension() != ".so") continue;
      std::vector<fs::path>& files = entries_[file.path().stem().string()].files;
      const auto same = [&](const fs::path& other) { return fs::equivalent(other, file, ignored); };
      if (std::ranges::none_of(files, same)) files.push_back(file.path());
    }
  }
}

const sigloom_plugin* Registry::load(Entry& entry) {
  for (const fs::path& file : std::exchange(entry.files, {})) {
    if (entry.plugin != nullptr) {
      warnings_.push_back(concat("the plugin ", quote(file.string()),
                                 " repeats the name and ops of ", quote(entry.file.string()),
                                 ", which comes first and is used"));
      continue;
    }
    try {
      entry.plugin = &load_plugin(file);
      entry.file = file;
    } catch (const Failure& failure) {
      entry.problem = failure.what();
      warnings_.push_back(entry.problem);
    }
  }
  return entry.plugin;
}

const sigloom_plugin* Registry::plugin_of(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  const auto found = entries_.find(family_of(name));
  return found != entries_.end() ? load(found->second) : nullptr;
}

const sigloom_op* Registry::find_op(const std::string& name) {
  if (name == "read") return &read_op();
  if (name == "write") return &write_op();
  const sigloom_plugin* plugin = plugin_of(name);
  for (size_t i = 0; plugin != nullptr && i < plugin->op_count; ++i) {
    if (name == plugin->ops[i]->name) return plugin->ops[i];
  }
  return nullptr;
}

std::string Registry::explain_missing_op(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  const auto found = entries_.find(family_of(name));
  if (found != entries_.end() && found->second.plugin == nullptr) {
    std::erase(warnings_, found->second.problem);
    return concat("the op ", quote(name), " is not available: ", found->second.problem);
  }
  std::vector<std::string> names;
  for (const sigloom_op* op : all_ops()) names.emplace_back(op->name);
  std::vector<std::string> namesakes;
  for (const std::string& known : names) {
    if (known.ends_with("." + name)) namesakes.push_back(quote(known));
  }
  std::string hint = suggest(name, names);
  if (namesakes.size() > 1) hint = concat("; did you mean ", join(namesakes, " or "), "?");
  return concat("unknown op ", quote(name), hint.ends_with('?') ? hint : "; see 'sigloom ops'");
}

template <class Wanted>
std::vector<const sigloom_format*> Registry::formats_of(Wanted wanted) {
  const std::scoped_lock lock(mutex_);
  std::vector<const sigloom_format*> formats;
  for (auto& [name, entry] : entries_) {
    if (entry.plugin == nullptr && !entry.files.empty()) {
      if (!std::exchange(entry.looked_up, true))
        entry.extensions = listed_extensions(entry.files[0]);
      const std::optional<std::string>& extensions = entry.extensions;
      if (extensions && (extensions->empty() || !wanted(name, *extensions))) continue;
    }
    if (const sigloom_plugin* plugin = load(entry)) {
      formats.insert(formats.end(), plugin->formats, plugin->formats + plugin->format_count);
    }
  }
  return formats;
}

std::vector<const sigloom_format*> Registry::formats_for(const std::string& path) {
  std::vector<const sigloom_format*> formats =
      formats_of([&](const std::string&, const std::string& extensions) {
        return !matching_extension(path, extensions).empty();
      });
  const auto match = [&](const sigloom_format* format) {
    return matching_extension(path, format->extensions).size();
  };
  std::erase_if(formats, [&](const sigloom_format* format) { return match(format) == 0; });
  std::ranges::stable_sort(formats, std::greater(), match);
  return formats;
}

std::vector<const sigloom_format*> Registry::formats_for_folders() {
  return formats_of([](const std::string&, const std::string& extensions) {
    return extensions.find('/') != std::string::npos;
  });
}

std::string Registry::explain_missing_format(const std::string& path) const {
  for (const fs::path& list : absent_lists_) {
    std::ifstream file(list);
    for (std::string endings, words;
         std::getline(file, endings, '\t') && std::getline(file, words);) {
      if (!matching_extension(path, endings).empty()) return words;
    }
  }
  return {};
}

const sigloom_format* Registry::find_format(const std::string& name) {
  const auto named = [&](const std::vector<const sigloom_format*>& formats) {
    const auto found = std::ranges::find_if(
        formats, [&](const sigloom_format* format) { return name == format->name; });
    return found != formats.end() ? *found : nullptr;
  };
  const sigloom_format* format = named(formats_for("." + name));
  return format != nullptr ? format : named(all_formats());
}

std::vector<const sigloom_op*> Registry::all_ops() {
  const std::scoped_lock lock(mutex_);
  std::vector<const sigloom_op*> ops{&read_op(), &write_op()};
  const auto add_ops = [&](Entry& entry) {
    const sigloom_plugin* plugin = load(entry);
    if (plugin != nullptr) ops.insert(ops.end(), plugin->ops, plugin->ops + plugin->op_count);
  };
  if (entries_.contains("core")) add_ops(entries_["core"]);
  for (auto& [name, entry] : entries_) {
    if (name != "core") add_ops(entry);
  }
  return ops;
}

std::vector<const sigloom_format*> Registry::all_formats() {
  return formats_of([](const std::string&, const std::string&) { return true; });
}

void Registry::add(const sigloom_plugin& plugin) {
  const std::scoped_lock lock(mutex_);
  entries_[plugin.name] = {{}, {}, &plugin, {}};
}

std::map<std::string, fs::path> Registry::loaded_files() {
  const std::scoped_lock lock(mutex_);
  std::map<std::string, fs::path> files;
  for (const auto& [name, entry] : entries_) {
    if (!entry.file.empty()) files[name] = entry.file;
  }
  return files;
}

fs::path Registry::file_of(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  const auto found = entries_.find(name);
  if (found == entries_.end()) return {};
  return found->second.files.empty() ? found->second.file : found->second.files[0];
}

std::vector<std::string> Registry::take_warnings() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(warnings_, {});
}

}  // namespace sigloom::framework
