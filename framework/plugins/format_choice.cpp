#include "plugins/format_choice.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <set>

#include "pipeline/parameters.hpp"

namespace sigloom::framework {
namespace {

using Formats = std::vector<const sigloom_format*>;

Declarations options_of(const sigloom_format& format, bool reading) {
  return reading ? Declarations(format.read_options, format.read_option_count)
                 : Declarations(format.write_options, format.write_option_count);
}

Formats able(Formats formats, bool reading) {
  std::erase_if(formats, [reading](const sigloom_format* format) {
    return reading ? format->open == nullptr : format->create == nullptr;
  });
  return formats;
}

std::string list_extensions(const Formats& formats) {
  std::set<std::string> extensions;
  for (const sigloom_format* format : formats) {
    for (const std::string& extension : split(format->extensions, ' ')) {
      extensions.insert("." + extension);
    }
  }
  return join({extensions.begin(), extensions.end()}, " ");
}

/// Those that `format` or the path's ending names. Pipes carry Y4M unless told otherwise.
Formats named_formats(const CheckedStep& step, const std::string& path, Registry& registry) {
  if (!step.parameters.has("format")) {
    const Formats formats = able(registry.formats_for(path), step.reads());
    return formats.empty() && is_pipe(path) ? registry.formats_for(".y4m") : formats;
  }
  const std::string& name = step.parameters.text("format");
  Formats formats = registry.formats_for("." + name);
  if (formats.empty()) {
    if (const sigloom_format* format = registry.find_format(name)) formats = {format};
  }
  formats = able(formats, step.reads());
  if (!formats.empty()) return formats;
  std::vector<std::string> names;
  for (const auto* format : able(registry.all_formats(), step.reads()))
    names.emplace_back(format->name);
  throw Failure(Status::wrong, concat("unknown format ", quote(name), suggest(name, names)),
                step.locate("format"), step.label());
}

[[noreturn]] void refuse_path(const CheckedStep& step, Status status, const std::string& message) {
  throw Failure(status, message, step.locate("path"), step.label());
}

Formats writers_for(const CheckedStep& step, Registry& registry) {
  const std::string& path = step.parameters.text("path");
  Formats formats = named_formats(step, path, registry);
  if (formats.empty()) {
    if (const std::string why = registry.explain_missing_format(path); !why.empty())
      refuse_path(step, Status::wrong, concat("no format writes ", quote(path), ": it ", why));
    refuse_path(step, Status::wrong,
                concat("no format writes ", quote(path), "; end the name with one of ",
                       list_extensions(able(registry.all_formats(), false))));
  }
  return formats;
}

std::string read_head(const CheckedStep& step, const std::string& path) {
  std::string head(4096, '\0');
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const ssize_t count = file < 0 ? -1 : ::read(file, head.data(), head.size());
  const int cause = errno;
  if (file >= 0) ::close(file);
  if (count < 0 && cause != EISDIR) {
    refuse_path(step, Status::failed,
                concat("cannot read ", quote(path), ": ", std::strerror(cause)));
  }
  if (count == 0) refuse_path(step, Status::failed, quote(path) + " is empty");
  head.resize(std::max<ssize_t>(count, 0));
  return head;
}

const sigloom_format& piping(const CheckedStep& step, const std::string& path,
                             const sigloom_format* chosen) {
  const sigloom_format& format = *chosen;
  if (is_pipe(path) && (format.flags & SIGLOOM_FORMAT_PIPES) == 0) {
    refuse_path(
        step, Status::wrong,
        concat("the format ", format.name, " cannot use a pipe or device; use a file, or Y4M"));
  }
  return format;
}

}  // namespace

bool is_pipe(const std::string& path) {
  struct stat status{};
  return path == "-" || (::stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode) &&
                         !S_ISDIR(status.st_mode));
}

bool takes_kind(const char* kinds, const std::string& kind) {
  const std::vector<std::string> list = split(kinds != nullptr ? kinds : "array table", ' ');
  return std::ranges::count(list, kind) + std::ranges::count(list, "*") > 0;
}

void check_format_options(const CheckedStep& step, Registry& registry,
                          std::vector<std::string>& known, std::vector<Diagnostic>& problems) {
  const std::string path = step.parameters.text("path", "");
  if (path.starts_with(array_prefix)) return;
  const bool has_options = std::ranges::any_of(step.written.keys, [&](const Node& key) {
    return !is_reserved_key(key.text) && std::ranges::count(known, key.text) == 0;
  });
  Formats formats;
  try {
    if (!path.empty()) {
      formats = step.reads() ? named_formats(step, path, registry) : writers_for(step, registry);
    }
  } catch (const Failure& failure) {
    problems.push_back(failure.diagnostics().front());
  }
  if (formats.empty() && has_options) formats = registry.all_formats();
  for (const sigloom_format* format : formats) {
    const Declarations options = options_of(*format, step.reads());
    if (formats.size() == 1) parse_parameters(step.written, options, step.label(), problems);
    for (const sigloom_parameter* option : options) known.emplace_back(option->name);
  }
}

const sigloom_format& choose_reader(const CheckedStep& step, const std::string& path,
                                    Registry& registry) {
  const Formats named = named_formats(step, path, registry);
  if (is_pipe(path) && !named.empty()) return piping(step, path, named[0]);
  const std::string head = read_head(step, path);
  const auto sniffing = [&](const Formats& formats, int least) -> const sigloom_format* {
    for (const sigloom_format* format : formats) {
      const int verdict = format->sniff == nullptr
                              ? SIGLOOM_SNIFF_PLAUSIBLE
                              : format->sniff(format, path.c_str(), {head.data(), head.size()});
      if (verdict >= least) return format;
    }
    return nullptr;
  };
  if (const auto* format = sniffing(named, SIGLOOM_SNIFF_CERTAIN)) return *format;
  if (const auto* format = sniffing(named, SIGLOOM_SNIFF_PLAUSIBLE)) return *format;
  if (step.parameters.has("format")) return *named[0];
  if (const std::string why = named.empty() ? registry.explain_missing_format(path) : "";
      !why.empty()) {
    refuse_path(step, Status::failed, concat(quote(path), " ", why));
  }
  if (head.empty()) {
    const Formats folders = able(registry.formats_for_folders(), true);
    if (const auto* format = sniffing(folders, SIGLOOM_SNIFF_CERTAIN)) return *format;
  }
  const Formats all = able(registry.all_formats(), true);
  if (const auto* format = sniffing(all, SIGLOOM_SNIFF_CERTAIN)) return *format;
  // The format that the name promises says best what is wrong with the content.
  if (!named.empty()) return *named[0];
  refuse_path(
      step, Status::failed,
      head.empty()
          ? concat(quote(path), " is a folder; name its files with a pattern such as '*.png'")
          : concat(quote(path), " is in no format that Sigloom reads: ", list_extensions(all),
                   "; 'format' overrides the name"));
}

const sigloom_format& choose_writer(const CheckedStep& step, const std::string& kind,
                                    Registry& registry) {
  const std::string& path = step.parameters.text("path");
  const Formats named = writers_for(step, registry);
  for (const sigloom_format* format : named) {
    if (takes_kind(format->kinds, kind)) return piping(step, path, format);
  }
  Formats others = able(registry.all_formats(), false);
  std::erase_if(others, [&](const auto* format) { return !takes_kind(format->kinds, kind); });
  refuse_path(step, Status::wrong,
              concat(quote(path), " cannot hold data of the kind '", kind, "'; write one of ",
                     list_extensions(others)));
}

Values format_options(const CheckedStep& step, const sigloom_format& format) {
  std::vector<Diagnostic> problems;
  const Declarations options = options_of(format, step.reads());
  Values values = parse_parameters(step.written, options, step.label(), problems);
  for (const Node& key : step.written.keys) {
    if (is_reserved_key(key.text) || find_declaration(options, key.text) != nullptr ||
        find_declaration({step.op->parameters, step.op->parameter_count}, key.text) != nullptr) {
      continue;
    }
    problems.push_back({key.location, step.label(),
                        concat("the format ", format.name, " has no option ", quote(key.text))});
  }
  if (!problems.empty()) throw Failure(Status::wrong, problems);
  return values;
}

}  // namespace sigloom::framework
