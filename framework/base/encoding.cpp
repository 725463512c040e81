#include "base/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <memory>
#include <sigloom/error.hpp>

#include "base/diagnostic.hpp"

namespace sigloom::framework {
namespace {

const char* encoding_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.size() < 2) return "UTF-8";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  return "UTF-8";
}

Location end_of(std::string_view text, const std::string& file) {
  const std::string_view line = text.substr(text.rfind('\n') + 1);
  const auto characters = std::ranges::count_if(line, [](char c) { return (c & 0xc0) != 0x80; });
  return {file, static_cast<int>(std::ranges::count(text, '\n')) + 1,
          static_cast<int>(characters) + 1};
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& file) {
  const char* const encoding = encoding_of(bytes);
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw Failure(Status::failed, concat("this system cannot read ", encoding), {file});
  }
  std::string decoded(2 * bytes.size() + 4, '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = decoded.data();
  size_t in_left = bytes.size();
  size_t out_left = decoded.size();
  if (in_left > 0) iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  decoded.resize(decoded.size() - out_left);

  std::string text;
  for (size_t i = decoded.starts_with("\xef\xbb\xbf") ? 3 : 0; i < decoded.size(); ++i) {
    if (decoded[i] == '\0') {
      throw Failure(Status::wrong, "this is not a text file", end_of(text, file));
    }
    if (decoded[i] != '\r' || decoded[i + 1] != '\n')
      text += decoded[i] == '\r' ? '\n' : decoded[i];
  }
  if (in_left > 0) {
    throw Failure(Status::wrong,
                  concat("the text is not valid ", encoding, " here; save the file as UTF-8"),
                  end_of(text, file));
  }
  return text;
}

std::string read_file(const std::string& path, size_t limit) {
  const auto close = [](std::FILE* stream) { std::fclose(stream); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"));
  std::string bytes;
  std::array<char, 16384> chunk{};
  while (file && bytes.size() <= limit) {
    const size_t count = std::fread(chunk.data(), 1, chunk.size(), file.get());
    bytes.append(chunk.data(), count);
    if (count < chunk.size()) break;
  }
  if (!file || std::ferror(file.get()) != 0) {
    throw Failure(Status::wrong, concat("cannot read ", quote(path), ": ", std::strerror(errno)));
  }
  if (bytes.size() > limit) {
    const std::string most = describe_bytes(static_cast<std::int64_t>(limit));
    throw Failure(Status::wrong, "the file is larger than the limit of " + most, {path});
  }
  return bytes;
}

}  // namespace sigloom::framework
