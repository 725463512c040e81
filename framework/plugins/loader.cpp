// Loads one library and checks what it declares.
#include <dlfcn.h>

#define BOOST_DLL_USE_STD_FS
#include <boost/dll/shared_library.hpp>
#include <set>
#include <sigloom/error.hpp>

#include "pipeline/parameters.hpp"
#include "plugins/registry.hpp"

namespace sigloom::framework {
namespace {

// The sizes of the structs in version 1; a plugin's may be longer, never shorter.
constexpr size_t plugin_size = offsetof(sigloom_plugin, format_count) + sizeof(size_t);
constexpr size_t op_size = offsetof(sigloom_op, destroy) + sizeof(void*);
constexpr size_t format_size = offsetof(sigloom_format, destroy_writer) + sizeof(void*);
constexpr size_t parameter_size = offsetof(sigloom_parameter, maximum) + sizeof(double);
constexpr size_t port_size = offsetof(sigloom_port, flags) + sizeof(std::uint32_t);

void validate(Declarations declarations, const char* owner) {
  std::set<std::string_view> names;
  for (const sigloom_parameter* parameter : declarations) {
    if (parameter->size < parameter_size || parameter->name == nullptr ||
        parameter->help == nullptr) {
      fail(owner, " has a parameter with no size, name or help");
    }
    if (is_reserved_key(parameter->name) || !names.insert(parameter->name).second) {
      fail(owner, " has a parameter '", parameter->name, "', a name that is reserved or repeated");
    }
    try {
      if (parameter->initial != nullptr) parse_value(parse_word(parameter->initial), *parameter);
    } catch (const Error& error) {
      fail(owner, " has a wrong default: ", error.what());
    }
  }
}

void validate(const sigloom_op& op, const std::string& family) {
  if (op.size < op_size || op.name == nullptr || op.help == nullptr || op.plan == nullptr ||
      op.process == nullptr) {
    fail("it has an op with no size, name, help, plan or process");
  }
  if (family != "core" && !std::string_view(op.name).starts_with(family + ".")) {
    fail("its op '", op.name, "' repeats or takes another family's name; it must start with '",
         family, ".'");
  }
  for (const auto ports :
       {std::span(op.inputs, op.input_count), std::span(op.outputs, op.output_count)}) {
    for (const sigloom_port* port : ports) {
      if (port->size < port_size || port->name == nullptr)
        fail(op.name, " has a port with no size or name");
    }
  }
  validate({op.parameters, op.parameter_count}, op.name);
}

void validate(const sigloom_plugin* plugin, const std::string& name) {
  if (plugin == nullptr) fail("its entry point gave nothing");
  if (plugin->abi_version > SIGLOOM_ABI_VERSION) {
    fail("it was built for plugin interface ", plugin->abi_version, ", and this Sigloom has ",
         SIGLOOM_ABI_VERSION, "; install a newer Sigloom");
  }
  if (plugin->size < plugin_size || plugin->abi_version < 1 || plugin->name == nullptr ||
      plugin->version == nullptr) {
    fail("it states no size, interface version, name or version");
  }
  if (name != plugin->name) {
    fail("it calls itself '", plugin->name, "', so its file must be ", plugin->name, ".so");
  }
  std::set<std::string_view> names;
  for (const sigloom_op* op : std::span(plugin->ops, plugin->op_count)) {
    validate(*op, name);
    if (!names.insert(op->name).second) fail("it repeats the op name '", op->name, "'");
  }
  for (const sigloom_format* format : std::span(plugin->formats, plugin->format_count)) {
    if (format->size < format_size || format->name == nullptr || format->extensions == nullptr) {
      fail("it has a format with no size, name or extensions");
    }
    validate({format->read_options, format->read_option_count}, format->name);
    validate({format->write_options, format->write_option_count}, format->name);
  }
}

}  // namespace

const sigloom_plugin& load_plugin(const std::filesystem::path& file) {
  try {
    // Binding now turns a missing symbol into an error here instead of a crash later. Plugins are
    // never unloaded: their tables and FFT plans outlive any one run.
    const auto mode =
        boost::dll::load_mode::rtld_now | static_cast<boost::dll::load_mode::type>(RTLD_NODELETE);
    const boost::dll::shared_library library(std::filesystem::absolute(file), mode);
    if (!library.has("sigloom_plugin_entry")) {
      fail("it is no Sigloom plugin, as it lacks sigloom_plugin_entry");
    }
    const sigloom_plugin* plugin = library.get<const sigloom_plugin*()>("sigloom_plugin_entry")();
    validate(plugin, file.stem().string());
    return *plugin;
  } catch (const std::exception& error) {
    std::string cause = error.what();
    const std::string_view lead = "dlerror: ";
    if (const size_t start = cause.find(lead); start != std::string::npos) {
      cause = cause.substr(start + lead.size(), cause.rfind(')') - start - lead.size());
    }
    throw Failure(Status::wrong,
                  concat("cannot load the plugin ", quote(file.string()), ": ", cause));
  }
}

}  // namespace sigloom::framework
