// Finds plugins, and loads each when something first asks for it.
#pragma once

#include <sigloom/abi.h>

#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/builtin.hpp"

namespace sigloom::framework {

/// The folder above the running program's own, which holds bin/, lib/ and share/.
std::filesystem::path installation_root();

/// `given`, then SIGLOOM_PLUGIN_PATH, then the bundled plugins below `root`.
std::vector<std::filesystem::path> plugin_folders(
    const std::vector<std::string>& given, const std::filesystem::path& root = installation_root());

/// Loads and validates one library, for good. Throws a `Failure` that names the file and cause.
const sigloom_plugin& load_plugin(const std::filesystem::path& file);

/// Safe on many threads.
class Registry {
 public:
  explicit Registry(const std::vector<std::filesystem::path>& folders);

  /// Null if there is none; it loads only the op's own family.
  const sigloom_op* find_op(const std::string& name);
  std::string explain_missing_op(const std::string& name);
  /// The plugin that has the op `name`, once `find_op` has found it.
  const sigloom_plugin* plugin_of(const std::string& name);
  /// The formats for the ending of `path`. Plugins that list other endings stay unloaded.
  std::vector<const sigloom_format*> formats_for(const std::string& path);
  /// The formats whose plugins list "/" among their endings, as they may read a folder of any name.
  std::vector<const sigloom_format*> formats_for_folders();
  /// What a NAME.absent file among the plugins says of the ending of `path`; empty if none does.
  std::string explain_missing_format(const std::string& path) const;
  const sigloom_format* find_format(const std::string& name);

  /// These load every plugin; one that fails costs a warning.
  std::vector<const sigloom_op*> all_ops();
  std::vector<const sigloom_format*> all_formats();

  /// Adds a plugin that is already in memory, ahead of any file of the same name.
  void add(const sigloom_plugin& plugin);
  /// The files of the plugins loaded so far, by name.
  std::map<std::string, std::filesystem::path> loaded_files();
  /// The file that the plugin `name` is or would be loaded from; empty if there is none.
  std::filesystem::path file_of(const std::string& name);
  /// Those since the last call.
  std::vector<std::string> take_warnings();

 private:
  struct Entry {
    std::vector<std::filesystem::path> files;  // in search order; the first that loads is used
    std::filesystem::path file;
    const sigloom_plugin* plugin = nullptr;
    std::string problem;
    bool looked_up = false;
    std::optional<std::string> extensions{};  // as the file beside the library lists them
  };

  const sigloom_plugin* load(Entry& entry);
  template <class Wanted>
  std::vector<const sigloom_format*> formats_of(Wanted wanted);

  std::recursive_mutex mutex_;
  std::map<std::string, Entry> entries_;
  std::vector<std::filesystem::path> absent_lists_;
  std::vector<std::string> warnings_;
};

/// The longest of the space-separated `extensions` that `path` has, in any letter case, or "".
std::string matching_extension(const std::string& path, std::string_view extensions);

}  // namespace sigloom::framework
