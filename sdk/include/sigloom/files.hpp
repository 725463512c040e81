// File input and output in which every failure is an error with its cause. Link Sigloom::files.
#pragma once

#include <sigloom/sample_type.hpp>
#include <string>
#include <string_view>

namespace sigloom::files {

/// Bytes that can be read at any offset: a file, or a compressed stream inside one.
class Source {
 public:
  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  /// Fails if the source ends first.
  virtual void read_at(Index offset, void* into, Index count) = 0;
  std::string text_at(Index offset, Index count);
};

/// Borrows its bytes.
class MemorySource final : public Source {
 public:
  explicit MemorySource(std::string_view bytes) : bytes_(bytes) {}
  void read_at(Index offset, void* into, Index count) override;

 private:
  std::string_view bytes_;
};

class InputFile final : public Source {
 public:
  /// "-" is standard input.
  explicit InputFile(const std::string& path);
  ~InputFile() override;

  bool is_pipe() const { return size_ < 0; }
  Index size() const { return size_; }
  /// May be called on several threads at once.
  void read_at(Index offset, void* into, Index count) override;
  /// Reads on from the current position; returns less than `count` only at the end.
  Index read(void* into, Index count) const;

 private:
  int descriptor_;
  Index size_ = -1;
};

class OutputFile {
 public:
  enum class Existing { emptied, kept };

  /// "-" is standard output.
  explicit OutputFile(const std::string& path, Existing existing = Existing::emptied);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(const void* data, Index count) const;
  void write(std::string_view text) const { write(text.data(), std::ssize(text)); }
  void write_at(Index offset, std::string_view bytes) const;
  void close();

 private:
  int descriptor_;
};

/// Fails with the system's words for `errno`.
[[noreturn]] void fail_system(std::string_view action);

/// Refuses a header that promises more bytes than there are.
void require_bytes(Index promised, Index available);

/// The path of `name`, which the file at `path` refers to. It must not lead out of that folder.
std::string path_beside(const std::string& path, const std::string& name);

/// Whether `path` ends with the lower-case `suffix`, in any letter case.
bool has_suffix(std::string_view path, std::string_view suffix);

}  // namespace sigloom::files
