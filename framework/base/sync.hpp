// Getting files onto the disk, so that a power cut cannot tear them.
#pragma once

#include <filesystem>
#include <vector>

namespace sigloom::framework {

/// Returns once these files, and all within those that are folders, are on the disk. A few files
/// are synced one by one, and more with one call for each file system. Throws an `Error`.
void sync_data(const std::vector<std::filesystem::path>& paths);

/// The same for one file, or for the names in one folder.
void sync_entry(const std::filesystem::path& path);

}  // namespace sigloom::framework
