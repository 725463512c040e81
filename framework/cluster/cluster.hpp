// Several processes, on one machine or many, that share a job or a batch.
#pragma once

#include <memory>

#include "cluster/transport.hpp"
#include "host/context.hpp"

namespace sigloom::framework {

/// Rank 0 leads. Use it from the thread that made it.
class Cluster {
 public:
  /// Null unless mpirun or srun has started several ranks; only then is MPI loaded.
  static std::unique_ptr<Cluster> join();
  explicit Cluster(std::unique_ptr<Transport> transport) : transport_(std::move(transport)) {}

  Transport& transport() const { return *transport_; }
  bool leads() const { return transport_->rank() == 0; }

  /// Sleeps until a message comes. MPI's own wait would take a core from the work.
  Transport::Message wait() const;
  /// Every rank calls these at the same point.
  bool all_same(const std::string& text) const;
  std::string from_leader(const std::string& text) const;

  /// Divides the default threads and memory among the ranks of this machine.
  void share_machine(Settings& settings) const;
  Part part() const;

 private:
  std::unique_ptr<Transport> transport_;
};

}  // namespace sigloom::framework
