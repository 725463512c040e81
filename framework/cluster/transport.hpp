// Messages between the processes that mpirun or srun has started.
#pragma once

#include <optional>
#include <string>

namespace sigloom::framework {

/// The library lib/sigloom/mpi.so implements it, and is built together with the program.
class Transport {
 public:
  struct Message {
    int sender = 0;
    std::string bytes;
  };

  virtual ~Transport() = default;
  virtual int rank() const = 0;
  virtual int size() const = 0;
  /// How many of the ranks run on this machine.
  virtual int neighbors() const = 0;
  virtual void send(int rank, const std::string& bytes) = 0;
  /// It does not wait.
  virtual std::optional<Message> receive() = 0;
};

using OpenTransport = Transport*();

}  // namespace sigloom::framework
