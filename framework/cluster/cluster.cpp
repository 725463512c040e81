#include "cluster/cluster.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <cstdlib>
#include <thread>

#include "base/limits.hpp"
#include "plugins/registry.hpp"

namespace sigloom::framework {
namespace {

bool started_with_others() {
  const auto several = [](const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr && std::strtol(value, nullptr, 10) > 1;
  };
  return several("OMPI_COMM_WORLD_SIZE") || several("PMI_SIZE") ||
         (std::getenv("PMIX_RANK") != nullptr && several("SLURM_STEP_NUM_TASKS"));
}

}  // namespace

std::unique_ptr<Cluster> Cluster::join() {
  if (!started_with_others()) return nullptr;
  const std::string file = installation_root() / "lib/sigloom/mpi.so";
  // Open MPI's own components look for its symbols in the global scope.
  void* const library = ::dlopen(file.c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* const entry = library != nullptr ? ::dlsym(library, "sigloom_open_transport") : nullptr;
  if (entry == nullptr) {
    throw Failure(Status::wrong, concat("this Sigloom cannot use MPI (", ::dlerror(),
                                        "); build it with MPI, or give --no-mpi and --shard"));
  }
  return std::make_unique<Cluster>(
      std::unique_ptr<Transport>(reinterpret_cast<OpenTransport*>(entry)()));
}

Transport::Message Cluster::wait() const {
  for (auto pause = std::chrono::microseconds(20);;
       pause = std::min(2 * pause, decltype(pause)(2000))) {
    if (auto message = transport_->receive()) return std::move(*message);
    std::this_thread::sleep_for(pause);
  }
}

std::string Cluster::from_leader(const std::string& text) const {
  if (!leads()) return wait().bytes;
  for (int rank = 1; rank < transport_->size(); ++rank) transport_->send(rank, text);
  return text;
}

bool Cluster::all_same(const std::string& text) const {
  bool same = true;
  if (!leads()) transport_->send(0, text);
  for (int count = 1; leads() && count < transport_->size(); ++count)
    same = wait().bytes == text && same;
  return from_leader(same ? "same" : "") == "same";
}

void Cluster::share_machine(Settings& settings) const {
  const int neighbors = transport_->neighbors();
  // Ranks that are bound to cores have their share already.
  const auto share = static_cast<int>(::sysconf(_SC_NPROCESSORS_ONLN)) / neighbors;
  if (settings.threads == 0) settings.threads = std::clamp(share, 1, default_threads());
  if (settings.memory == 0) settings.memory = default_memory() / neighbors;
}

Part Cluster::part() const {
  return {transport_->rank(), transport_->size(),
          [this](bool succeeded) { return all_same(succeeded ? "done" : "failed") && succeeded; }};
}

}  // namespace sigloom::framework
