// The program's commands.
#pragma once

#include <span>
#include <string_view>

#include "cli/options.hpp"
#include "plugins/registry.hpp"

namespace sigloom::framework {

struct Command {
  std::string_view name;
  const char* usage;
  const char* help;
  size_t least_words;
  size_t most_words;
  bool runs;  // it takes --threads, --memory and the like
  Status (*execute)(const Options& options, Registry& registry);
};

std::span<const Command> commands();

Status run_command(const Options& options, Registry& registry);
Status apply_command(const Options& options, Registry& registry);
Status batch_command(const Options& options, Registry& registry);
Status compare_command(const Options& options, Registry& registry);
Status check_command(const Options& options, Registry& registry);
Status graph_command(const Options& options, Registry& registry);
Status info_command(const Options& options, Registry& registry);
Status schema_command(const Options& options, Registry& registry);
Status plugin_command(const Options& options, Registry& registry);
Status completion_command(const Options& options, Registry& registry);
Status ops_command(const Options& options, Registry& registry);

}  // namespace sigloom::framework
