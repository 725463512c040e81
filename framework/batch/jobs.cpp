#include "batch/jobs.hpp"

#include <algorithm>
#include <filesystem>
#include <sigloom/error.hpp>

#include "base/stamp.hpp"
#include "plugins/format_choice.hpp"

namespace sigloom::framework {
namespace {

namespace fs = std::filesystem;

constexpr size_t most_combinations = 1'000'000;

/// Where the extension begins; `.nii.gz` and `.ome.tif` count as one.
size_t extension_start(const std::string& name) {
  const auto last_dot = [&](size_t end) {
    const size_t dot = name.rfind('.', end - 1);
    return dot == std::string::npos || dot == 0 ? end : dot;
  };
  size_t start = last_dot(name.size());
  if (!matching_extension(name, "gz").empty()) start = last_dot(start);
  if (!matching_extension(name.substr(0, start), "ome").empty()) start = last_dot(start);
  return start;
}

/// So that no file's name can mean a pipe or an array.
Node as_file(const std::string& path) {
  return Node::scalar(path == "-" || path.starts_with(array_prefix) ? "./" + path : path);
}

}  // namespace

std::string full_path(const std::string& path) { return fs::absolute(path).lexically_normal(); }

BatchPipeline::BatchPipeline(Description pipeline, Arguments arguments,
                             const std::vector<std::string>& sweeps)
    : pipeline_(std::move(pipeline)), arguments_(std::move(arguments)) {
  for (const char* name : {"input", "output"}) {
    if (pipeline_.params.find(name) != nullptr) continue;
    throw Failure(Status::wrong,
                  concat("a batch sets the params 'input' and 'output', but the pipeline has no '",
                         name, "'"));
  }
  std::vector<std::string> words;
  for (const std::string& sweep : sweeps) {
    const size_t start = sweep.find('=') + 1;
    if (start == 0 || start == sweep.size()) {
      throw Failure(Status::wrong,
                    "--sweep takes a name and values, as in sigma=5,10,20, not " + quote(sweep));
    }
    words.push_back(concat(sweep.substr(0, start), "[", sweep.substr(start), "]"));
  }
  sweeps_ = parse_arguments(words);
  std::vector<std::string> taken{"input", "output"};
  for (const Arguments* list : {&arguments_, &sweeps_}) {
    for (const auto& [name, value] : *list) {
      if (std::ranges::count(taken, name) > 0) {
        throw Failure(Status::wrong,
                      quote(name) + " is set by the batch, or given twice; remove it");
      }
      if (list == &sweeps_ && value.items.empty()) {
        throw Failure(Status::wrong, "cannot read the values of the sweep " + quote(name));
      }
      taken.push_back(name);
    }
  }
  if (combinations() > most_combinations) {
    throw Failure(Status::wrong,
                  concat("the sweeps make more than ", most_combinations, " combinations"));
  }
}

size_t BatchPipeline::combinations() const {
  size_t count = 1;
  for (const auto& [name, values] : sweeps_)
    count = std::min(count * values.items.size(), most_combinations + 1);
  return count;
}

Arguments BatchPipeline::swept(size_t combination) const {
  Arguments chosen(sweeps_.size());
  for (size_t i = sweeps_.size(); i-- > 0;) {
    const std::vector<Node>& values = sweeps_[i].second.items;
    chosen[i] = {sweeps_[i].first, values[combination % values.size()]};
    combination /= values.size();
  }
  return chosen;
}

Description BatchPipeline::bound(const Ticket& ticket) const {
  Arguments all = swept(ticket.combination);
  all.insert(all.end(), arguments_.begin(), arguments_.end());
  all.emplace_back("input", as_file(ticket.input));
  all.emplace_back("output", as_file(ticket.output));
  return bind_params(pipeline_, all);
}

std::string spell_swept(const Node& value) {
  if (value.kind != Node::Kind::list) return value.text;
  std::vector<std::string> items;
  items.reserve(value.items.size());
  for (const Node& item : value.items) items.push_back(spell_swept(item));
  return join(items, "x");
}

JobList::JobList(const BatchPipeline& pipeline, std::vector<BatchInput> inputs, std::string outputs)
    : pipeline_(pipeline), inputs_(std::move(inputs)), outputs_(std::move(outputs)) {
  if (outputs_.empty())
    throw Failure(Status::wrong, "name the outputs, as in --outputs 'clean/{stem}.png'");
  index_outputs();
}

std::string JobList::field(const std::string& name, const BatchInput& input,
                           size_t combination) const {
  const size_t start = input.path.rfind('/') + 1;
  std::string file = input.path.substr(start);
  if (name == "name") return file;
  if (name == "stem") return file.substr(0, extension_start(file));
  if (name == "ext") return file.substr(std::min(extension_start(file) + 1, file.size()));
  if (name == "dir") {
    // No input's name may lead out of the output folder.
    std::vector<std::string> folders =
        split(input.path.substr(input.base, start - input.base), '/');
    std::ranges::replace(folders, std::string(".."), std::string("__"));
    return folders.empty() ? "." : join(folders, "/");
  }
  std::vector<std::string> known{"dir", "stem", "ext", "name"};
  for (const auto& [swept, value] : pipeline_.swept(combination)) {
    std::string text = spell_swept(value);
    std::ranges::replace(text, '/', '_');
    if (swept == name) return text;
    known.push_back(swept);
  }
  throw Failure(Status::wrong,
                concat("--outputs has the unknown field ", quote(name), suggest(name, known)));
}

Ticket JobList::at(size_t index) const {
  const BatchInput& input = inputs_[index / pipeline_.combinations()];
  Ticket ticket{index, index % pipeline_.combinations(), input.path, {}};
  for (size_t at = 0; at < outputs_.size(); ++at) {
    const char letter = outputs_[at];
    const bool doubled = (letter == '{' || letter == '}') && outputs_[at + 1] == letter;
    if (letter != '{' || doubled) {
      ticket.output += letter;
      at += doubled ? 1 : 0;
      continue;
    }
    const size_t end = outputs_.find('}', at);
    if (end == std::string::npos)
      throw Failure(Status::wrong, "--outputs has a '{' that is never closed");
    ticket.output += field(outputs_.substr(at + 1, end - at - 1), input, ticket.combination);
    at = end;
  }
  ticket.output = fs::path(ticket.output).lexically_normal();
  return ticket;
}

std::string JobList::root() const {
  return full_path(outputs_.substr(0, outputs_.rfind('/', outputs_.find('{')) + 1) + ".");
}

void JobList::index_outputs() {
  by_output_.clear();
  by_output_.reserve(size());
  for (size_t index = 0; index < size(); ++index)
    by_output_.emplace_back(hash_of(full_path(at(index).output)), index);
  std::ranges::sort(by_output_);
}

std::optional<size_t> JobList::writer_of(const std::string& output) const {
  const auto candidates = std::ranges::equal_range(by_output_, hash_of(output), {},
                                                   [](const auto& entry) { return entry.first; });
  for (const auto& [hash, index] : candidates) {
    if (full_path(at(index).output) == output) return index;
  }
  return std::nullopt;
}

void JobList::drop(const std::vector<bool>& inputs) {
  size_t index = 0;
  if (std::erase_if(inputs_, [&](const BatchInput&) { return inputs[index++]; }) > 0)
    index_outputs();
}

void JobList::require_distinct() const {
  std::vector<Diagnostic> problems;
  for (size_t i = 1; i < by_output_.size() && problems.size() < 20; ++i) {
    if (by_output_[i - 1].first != by_output_[i].first) continue;
    const Ticket first = at(by_output_[i - 1].second);
    const Ticket second = at(by_output_[i].second);
    if (full_path(first.output) != full_path(second.output)) continue;
    problems.push_back(
        {{},
         "",
         first.input == second.input
             ? concat("two values of a sweep would both write ", quote(first.output),
                      "; put each swept param in --outputs, as in {sigma}")
             : concat(quote(first.input), " and ", quote(second.input), " would both write ",
                      quote(first.output),
                      "; tell them apart in --outputs with {dir}, {stem} or {ext}")});
  }
  if (!problems.empty()) throw Failure(Status::wrong, problems);
}

}  // namespace sigloom::framework
