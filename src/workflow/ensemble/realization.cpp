#include "workflow/ensemble/realization.hpp"

#include <cstring>
#include <numeric>

#include "randdiag/core/error.hpp"

namespace randdiag {
namespace {

constexpr Index word = sizeof(double);

struct Header {
  Index point;
  RandomKey key;
  std::uint64_t seed;
  double error;
  Index value_count;
  Index warning_count;
};

void put(std::string& bytes, const void* data, std::size_t count) {
  bytes.append(static_cast<const char*>(data), count);
  bytes.resize(word * ceil_divide(std::ssize(bytes), word));
}

std::string_view take(std::string_view& bytes, Index count) {
  if (count < 0 || word * ceil_divide(count, word) > std::ssize(bytes)) {
    throw Error{Failure::internal, "the record of a realization is cut short"};
  }
  const std::string_view taken = bytes.substr(0, count);
  bytes.remove_prefix(word * ceil_divide(count, word));
  return taken;
}

template <class T>
T take(std::string_view& bytes) {
  T value;
  std::memcpy(&value, take(bytes, sizeof value).data(), sizeof value);
  return value;
}

}  // namespace

std::string encode(const Realization& realization) {
  const auto& [point, key, seed, error, values, warnings] = realization;
  const Header header{point, key, seed, error, std::ssize(values), std::ssize(warnings)};
  std::string bytes;
  put(bytes, &header, sizeof header);
  put(bytes, values.data(), word * values.size());
  for (const std::string& warning : warnings) {
    const Index length = std::ssize(warning);
    put(bytes, &length, sizeof length);
    put(bytes, warning.data(), warning.size());
  }
  return bytes;
}

Realization decode(std::string_view& bytes) {
  const auto header = take<Header>(bytes);
  Realization realization{header.point, header.key, header.seed, header.error};
  const std::string_view values = take(bytes, word * header.value_count);
  realization.values.resize(header.value_count);
  values.copy(reinterpret_cast<char*>(realization.values.data()), values.size());
  for (Index k = 0; k < header.warning_count; ++k) {
    const auto length = take<Index>(bytes);
    realization.warnings.emplace_back(take(bytes, length));
  }
  return realization;
}

std::vector<Realization> gather(const Communicator& ranks, std::vector<Realization> mine) {
  std::string sent;
  ranks.agree([&] {
    if (ranks.is_root()) return;
    for (const Realization& realization : mine) sent += encode(realization);
    mine.clear();
  });
  std::vector<Index> send_counts(ranks.size());
  send_counts.front() = std::ssize(sent) / word;
  std::vector<Index> receive_counts = ranks.all_gather(send_counts.front());
  if (!ranks.is_root()) receive_counts.assign(ranks.size(), 0);

  std::string received;
  ranks.agree(
      [&] { received.resize(word * std::reduce(receive_counts.begin(), receive_counts.end())); });
  ranks.exchange(reinterpret_cast<const double*>(sent.data()), send_counts,
                 reinterpret_cast<double*>(received.data()), receive_counts);
  ranks.agree([&] {
    for (std::string_view rest = received; !rest.empty();) mine.push_back(decode(rest));
  });
  return mine;
}

}  // namespace randdiag
