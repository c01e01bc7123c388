#include "io/byte_stream.hpp"

#include <zlib.h>

#include <algorithm>
#include <new>
#include <vector>

#include "io/messages.hpp"

namespace randdiag::io {
namespace {

constexpr Index buffer_bytes = Index{1} << 16;

[[noreturn]] void reject_truncated() { reject("is truncated; save or copy it again"); }

class FileStream final : public ByteStream {
 public:
  FileStream(std::shared_ptr<const File> file, Range range)
      : file_{std::move(file)}, left_{range} {}

  Index read_some(void* data, Index bytes) override {
    const Index count = file_->read_some(left_.first, data, std::min(bytes, left_.size));
    if (count < std::min(bytes, left_.size)) file_->require_unchanged();
    skip(count);
    return count;
  }
  void skip(Index bytes) override {
    if (bytes > left_.size) reject_truncated();
    left_ = {left_.first + bytes, left_.size - bytes};
  }
  void finish(Index /*expected*/) override {}

 private:
  std::shared_ptr<const File> file_;
  Range left_;
};

class InflatingStream final : public ByteStream {
 public:
  explicit InflatingStream(std::unique_ptr<ByteStream> packed) : packed_{std::move(packed)} {
    constexpr int gzip_or_zlib = 32;
    if (inflateInit2(&state_, MAX_WBITS + gzip_or_zlib) != Z_OK) throw std::bad_alloc{};
  }
  ~InflatingStream() override { inflateEnd(&state_); }

  Index read_some(void* data, Index bytes) override {
    Index done = 0;
    while (done < bytes && !ended_) {
      refill();
      const auto room = static_cast<uInt>(std::min(bytes - done, Index{1} << 29));
      state_.next_out = static_cast<Bytef*>(data) + done;
      state_.avail_out = room;
      const int status = inflate(&state_, Z_NO_FLUSH);
      done += room - state_.avail_out;
      if (status == Z_STREAM_END) {
        // Appending to a gzip file adds a member.
        constexpr Bytef gzip_start = 0x1f;
        refill();
        ended_ = state_.avail_in == 0 || *state_.next_in != gzip_start;
        inflateReset(&state_);
      } else if (status != Z_OK) {
        reject("its compressed data is {}; save or copy it again",
               status == Z_BUF_ERROR ? "truncated" : "damaged");
      }
    }
    return done;
  }

 private:
  void refill() {
    if (state_.avail_in > 0) return;
    state_.next_in = input_.data();
    state_.avail_in = static_cast<uInt>(packed_->read_some(input_.data(), buffer_bytes));
  }

  std::unique_ptr<ByteStream> packed_;
  std::vector<Bytef> input_ = std::vector<Bytef>(buffer_bytes);
  z_stream state_{};
  bool ended_ = false;
};

}  // namespace

void ByteStream::read(void* data, Index bytes) {
  if (read_some(data, bytes) < bytes) reject_truncated();
}

void ByteStream::skip(Index bytes) {
  std::vector<char> dropped(std::min(bytes, buffer_bytes));
  for (; bytes > 0; bytes -= buffer_bytes) read(dropped.data(), std::min(bytes, buffer_bytes));
}

std::string ByteStream::take(Index bytes) {
  std::string text(bytes, '\0');
  text.resize(read_some(text.data(), bytes));
  return text;
}

void ByteStream::finish(Index expected) {
  for (Index left = expected + (Index{1} << 26); !take(buffer_bytes).empty();) {
    if ((left -= buffer_bytes) >= 0) continue;
    reject(
        "has more than 64 MiB of packed data after the matrix, the limit; save the matrix in a "
        "file of its own");
  }
}

Bytes bytes_of(const std::shared_ptr<const File>& file, Range range) {
  return {[=] { return std::make_unique<FileStream>(file, range); }, range.size};
}

Bytes inflated(const Bytes& packed) {
  return {[=] { return std::make_unique<InflatingStream>(packed.open()); },
          packed.most * best_deflate_ratio};
}

}  // namespace randdiag::io
