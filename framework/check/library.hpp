// The pipelines that come with Sigloom.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "plugins/registry.hpp"

namespace sigloom::framework {

std::vector<std::string> bundled_pipelines(const std::filesystem::path& root = installation_root());

/// Where the bundled pipeline of that name is, if there is one.
std::filesystem::path find_bundled(const std::string& name,
                                   const std::filesystem::path& root = installation_root());

/// `name` itself if it is a path; otherwise the file of the bundled pipeline of that name.
std::string find_pipeline(const std::string& name,
                          const std::filesystem::path& root = installation_root());

}  // namespace sigloom::framework
