// How a run that reads or writes in a folder finds the commits in progress there, without listing
// it. The folder `.sigloom-commit` holds an empty file with the name of each one's staging folder.
#pragma once

#include <filesystem>
#include <vector>

namespace sigloom::framework {

void raise_signpost(const std::filesystem::path& staging_folder);

void remove_signpost(const std::filesystem::path& staging_folder);

/// The staging folders in `parent` that have one.
std::vector<std::filesystem::path> signposted_in(const std::filesystem::path& parent);

}  // namespace sigloom::framework
