// The command `plugin`.
#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/encoding.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "conformance/conformance.hpp"
#include "report/json.hpp"
#include "report/text.hpp"

namespace sigloom::framework {
namespace {

namespace fs = std::filesystem;

std::string replaced(std::string text, std::string_view word, const std::string& by) {
  for (size_t at = 0; (at = text.find(word, at)) != std::string::npos; at += by.size())
    text.replace(at, word.size(), by);
  return text;
}

Status make_plugin(const std::string& name, Registry& registry) {
  if (name.empty() || name[0] < 'a' ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
    throw Failure(Status::wrong,
                  "a plugin's name starts with a small letter and has only small letters, digits "
                  "and _, not " +
                      quote(name));
  }
  if (!registry.file_of(name).empty()) {
    throw Failure(Status::wrong, concat("the plugin ", quote(registry.file_of(name).string()),
                                        " has that name; choose another"));
  }
  std::vector<std::pair<std::string, std::string>> files;
  for (const auto& file : fs::directory_iterator(installation_root() / "share/sigloom/template")) {
    const std::string text = replaced(read_file(file.path(), 1 << 20), "myplugin", name);
    files.emplace_back(replaced(file.path().filename(), "myplugin", name),
                       replaced(text, "@SIGLOOM_ROOT@", installation_root()));
  }
  std::error_code error;
  if (!fs::create_directory(name, error)) {
    const bool taken = !error || error == std::errc::file_exists;
    throw Failure(
        taken ? Status::wrong : Status::failed,
        concat("cannot make ", quote(name), ": ", taken ? "it exists already" : error.message()));
  }
  for (const auto& [file, text] : files) write_text_file(name + "/" + file, text, {});
  print(concat("Made ", name, "/ with the op ", name,
               ".smooth. Build it, and test it:\n  cmake -S ", name, " -B ", name,
               "/build && cmake --build ", name, "/build\n  ctest --test-dir ", name,
               "/build --output-on-failure\n"));
  return Status::done;
}

Status check_plugin(const Options& options, Registry& registry) {
  Status status = Status::done;
  Json verdicts = Json::array();
  const double timeout = options.batch.timeout > 0 ? options.batch.timeout : 600;
  test_plugin(load_plugin(options.words[1]), registry, timeout, [&](const Verdict& verdict) {
    if (interrupted()) throw Failure(Status::interrupted, "interrupted");
    if (!verdict.fault.empty()) status = Status::failed;
    verdicts.push_back({{"subject", verdict.subject}, {"fault", verdict.fault}});
    if (options.json || (options.quiet && verdict.fault.empty())) return;
    print(printable(verdict.fault.empty()
                        ? "ok     " + verdict.subject
                        : concat("FAILED ", verdict.subject, ": ", verdict.fault)) +
          "\n");
  });
  if (options.json) {
    print(spell({{"version", json_version},
                 {"status", static_cast<int>(status)},
                 {"verdicts", verdicts}},
                2) +
          "\n");
  }
  return status;
}

}  // namespace

Status plugin_command(const Options& options, Registry& registry) {
  if (options.words[0] == "new") return make_plugin(options.words[1], registry);
  if (options.words[0] == "test") return check_plugin(options, registry);
  throw Failure(Status::wrong, "usage: sigloom plugin new NAME, or sigloom plugin test LIBRARY");
}

}  // namespace sigloom::framework
