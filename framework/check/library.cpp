#include "check/library.hpp"

#include <algorithm>
#include <sigloom/error.hpp>

#include "base/diagnostic.hpp"

namespace sigloom::framework {
namespace fs = std::filesystem;

std::vector<std::string> bundled_pipelines(const fs::path& root) {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto& file : fs::directory_iterator(root / SIGLOOM_PIPELINE_FOLDER, ignored)) {
    if (file.path().extension() == ".yaml") names.push_back(file.path().stem());
  }
  std::ranges::sort(names);
  return names;
}

fs::path find_bundled(const std::string& name, const fs::path& root) {
  return root / SIGLOOM_PIPELINE_FOLDER / (name + ".yaml");
}

std::string find_pipeline(const std::string& name, const fs::path& root) {
  std::error_code ignored;
  const bool is_file = fs::exists(name, ignored) && !fs::is_directory(name, ignored);
  if (is_file || name.find_first_of("/.") != std::string::npos) return name;
  const fs::path bundled = find_bundled(name, root);
  if (fs::exists(bundled, ignored)) return bundled;
  throw Failure(Status::wrong, concat(quote(name), " is neither a file nor a bundled pipeline",
                                      suggest(name, bundled_pipelines(root))));
}

}  // namespace sigloom::framework
