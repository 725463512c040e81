#include "files/signposts.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <fstream>

namespace sigloom::framework {
namespace fs = std::filesystem;
namespace {

fs::path signposts_in(const fs::path& parent) { return parent / ".sigloom-commit"; }

}  // namespace

void raise_signpost(const fs::path& staging_folder) {
  const fs::path all = signposts_in(staging_folder.parent_path());
  // Another run that ends may remove the folder between the two calls.
  for (int attempt = 0; attempt < 100; ++attempt) {
    ::mkdir(all.c_str(), 0777);
    if (std::ofstream(all / staging_folder.filename(), std::ios::app)) return;
  }
}

void remove_signpost(const fs::path& staging_folder) {
  const fs::path all = signposts_in(staging_folder.parent_path());
  if (::unlink((all / staging_folder.filename()).c_str()) == 0) ::rmdir(all.c_str());
}

std::vector<fs::path> signposted_in(const fs::path& parent) {
  std::vector<fs::path> folders;
  std::error_code error;
  for (fs::directory_iterator entry(signposts_in(parent), error); !error && entry != end(entry);
       entry.increment(error)) {
    const fs::path name = entry->path().filename();
    if (name.string().starts_with(".sigloom-")) folders.push_back(parent / name);
  }
  std::erase_if(folders, [&](const fs::path& folder) {
    const bool gone = !fs::exists(folder, error) && !error;
    if (gone) remove_signpost(folder);
    return gone;
  });
  return folders;
}

}  // namespace sigloom::framework
