// sigloom._core. The package's Python modules give it its public face.
#include <pybind11/stl.h>

#include <future>
#include <nlohmann/json.hpp>

#include "check/library.hpp"
#include "pipeline/parameters.hpp"
#include "python/arrays.hpp"
#include "report/json.hpp"
#include "report/text.hpp"

namespace sigloom::framework {
namespace {

/// From texts, and lists and dicts of them.
Node node_of(const py::handle& value) {
  Node node;
  if (py::isinstance<py::dict>(value)) {
    for (const auto& [key, item] : value.cast<py::dict>()) node.set(bytes_of(key), node_of(item));
  } else if (py::isinstance<py::list>(value)) {
    node.kind = Node::Kind::list;
    for (const py::handle item : value) node.items.push_back(node_of(item));
  } else {
    node = Node::scalar(bytes_of(value));
  }
  return node;
}

py::tuple report_to_python(const Report& report) {
  py::list steps;
  for (const StepReport& step : report.steps) {
    py::list warnings;
    for (const std::string& warning : step.warnings)
      warnings.append(to_python(concat("step ", step.label, ": ", warning)));
    steps.append(py::make_tuple(to_python(step.id), step.op, step.seconds, to_python(step.results),
                                warnings));
  }
  py::dict arrays;
  for (const auto& [name, array] : report.arrays) arrays[to_python(name)] = to_python(array);
  return py::make_tuple(report.seconds, steps, arrays);
}

class Engine {
 public:
  Engine(const py::object& root, const py::list& folders) : root_(bytes_of(root)) {
    std::vector<std::string> given;
    for (const py::handle folder : folders) given.push_back(bytes_of(folder));
    registry_ = std::make_unique<Registry>(plugin_folders(given, root_));
  }

  Description chain(const py::list& steps) const {
    Description pipeline;
    for (const py::handle step : steps) {
      if (pipeline.steps.emplace_back(node_of(step)).find("op") == nullptr)
        throw py::value_error("a step needs an op");
    }
    return pipeline;
  }
  Description load(const py::object& name) const {
    return load_pipeline(find_pipeline(bytes_of(name), root_));
  }

  /// The job runs on a thread of its own, so that this one can look out for Ctrl-C.
  py::tuple run_job(const Description& pipeline, const py::dict& arrays,
                    const py::tuple& limits) const {
    std::atomic<bool> interrupt = false;
    Settings settings;
    settings.threads = limits[0].cast<int>();
    settings.memory = limits[1].is_none() ? 0 : parse_byte_size(bytes_of(limits[1]));
    settings.scratch = bytes_of(limits[2]);
    settings.interrupt = &interrupt;
    for (const auto& [name, dataset] : arrays)
      settings.arrays[bytes_of(name)] = from_python(dataset);
    std::future<Report> job = std::async(
        std::launch::async, [&] { return run(check(pipeline, *registry_), *registry_, settings); });
    for (bool ended = false; !ended;) {
      {
        const py::gil_scoped_release unlocked;
        ended = job.wait_for(std::chrono::milliseconds(20)) == std::future_status::ready;
      }
      if (!interrupt && PyErr_CheckSignals() != 0) interrupt = true;
    }
    if (interrupt) throw py::error_already_set();
    return report_to_python(job.get());
  }

  py::str describe_op_named(const std::string& name) const {
    const sigloom_op* op = registry_->find_op(name);
    if (op == nullptr) throw Failure(Status::wrong, registry_->explain_missing_op(name));
    Json json = to_json(*op);
    json["text"] = describe_op(*op);
    return to_python(spell(json));
  }

  std::vector<std::string> op_names() const {
    std::vector<std::string> names;
    for (const sigloom_op* op : registry_->all_ops()) names.emplace_back(op->name);
    return names;
  }

  py::list take_warnings() const {
    py::list warnings;
    for (const std::string& warning : registry_->take_warnings())
      warnings.append(to_python(warning));
    return warnings;
  }

 private:
  std::string root_;
  std::unique_ptr<Registry> registry_;
};

Description bound(const Description& pipeline, const py::dict& values) {
  Arguments arguments;
  for (const auto& [name, value] : values) arguments.emplace_back(bytes_of(name), node_of(value));
  return bind_params(pipeline, arguments);
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Failure& failure) {
    const char* const name = failure.status() == Status::wrong ? "PipelineError" : "RunError";
    PyErr_SetObject(py::module_::import("sigloom._errors").attr(name).ptr(),
                    to_python(failure.what()).ptr());
  } catch (const Error& error) {
    PyErr_SetObject(PyExc_ValueError, to_python(error.what()).ptr());
  }
}

void define(py::module_& module) {
  py::register_local_exception_translator(translate);
  module.attr("version") = SIGLOOM_VERSION;
  py::class_<Samples>(module, "Samples", py::buffer_protocol()).def_buffer(&Samples::buffer);
  py::class_<Description>(module, "Pipeline")
      .def("bound", bound)
      .def("has_param", [](const Description& pipeline, const std::string& name) {
        return pipeline.params.find(name) != nullptr;
      });
  module.def("parse", [](const std::string& text) { return parse_pipeline(text, "<dict>"); });
  py::class_<Engine>(module, "Engine")
      .def(py::init<const py::object&, const py::list&>())
      .def("chain", &Engine::chain)
      .def("load", &Engine::load)
      .def("run", &Engine::run_job)
      .def("describe", &Engine::describe_op_named)
      .def("op_names", &Engine::op_names)
      .def("take_warnings", &Engine::take_warnings);
}

}  // namespace
}  // namespace sigloom::framework

PYBIND11_MODULE(_core, module) { sigloom::framework::define(module); }
