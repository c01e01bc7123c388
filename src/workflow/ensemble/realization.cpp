#include "workflow/ensemble/realization.hpp"

#include <cmath>
#include <numeric>

#include "workflow/checkpoint/bytes.hpp"

namespace randdiag::workflow {
namespace {

struct Header {
  Index point;
  RandomKey key;
  std::uint64_t seed;
  double error;
  Index value_count;
  Index warning_count;
};

/// After the header's values and warnings come tagged parts. A name's tag is its length.
constexpr Index mark_tag = -1;
constexpr Index pooling_tag = -2;

}  // namespace

std::string encode(const Realization& realization) {
  const auto& [point, key, seed, error, values, warnings, integration_error, measured, mark,
               pooling, resumed_parts] = realization;
  std::string record;
  bytes::put(record, Header{point, key, seed, error, std::ssize(values), std::ssize(warnings)});
  bytes::put_raw(record, values.data(), bytes::word * values.size());
  for (const std::string& warning : warnings) bytes::put_text(record, warning);
  bytes::put(record, integration_error.value_or(NAN));
  bytes::put(record, pooling_tag);
  bytes::put(record, pooling);
  if (mark) {
    bytes::put(record, mark_tag);
    bytes::put(record, *mark);
  }
  for (const auto& [name, length, shape] : measured) {
    bytes::put_text(record, name);
    bytes::put(record, length.value_or(-1));
    bytes::put_list<Index>(record, shape);
  }
  return record;
}

Realization decode(std::string_view record) {
  const auto header = bytes::take<Header>(record);
  Realization realization{header.point, header.key, header.seed, header.error};
  const std::string_view values = bytes::take_raw(record, bytes::word * header.value_count);
  realization.values.resize(header.value_count);
  values.copy(reinterpret_cast<char*>(realization.values.data()), values.size());
  for (Index k = 0; k < header.warning_count; ++k) {
    realization.warnings.emplace_back(bytes::take_text(record));
  }
  const double integration_error = record.empty() ? NAN : bytes::take<double>(record);
  if (!std::isnan(integration_error)) realization.integration_error = integration_error;
  while (!record.empty()) {
    const auto tag = bytes::take<Index>(record);
    if (tag == mark_tag) realization.mark = bytes::take<OperatorMark>(record);
    if (tag == pooling_tag) realization.pooling = bytes::take<Pooling>(record);
    if (tag == mark_tag || tag == pooling_tag) continue;
    observables::Quantity& quantity = realization.measured.emplace_back(
        observables::Quantity{std::string{bytes::take_raw(record, tag)}});
    if (const auto length = bytes::take<Index>(record); length >= 0) quantity.length = length;
    quantity.shape = bytes::take_list<Index>(record);
  }
  return realization;
}

std::vector<Realization> gather(const Communicator& ranks, std::vector<Realization> mine) {
  std::string sent;
  ranks.agree([&] {
    if (ranks.is_root()) return;
    for (const Realization& realization : mine) bytes::put_text(sent, encode(realization));
    mine.clear();
  });
  std::vector<Index> send_counts(ranks.size());
  send_counts.front() = std::ssize(sent) / bytes::word;
  std::vector<Index> receive_counts = ranks.all_gather(send_counts.front());
  if (!ranks.is_root()) receive_counts.assign(ranks.size(), 0);

  std::string received;
  ranks.agree([&] {
    received.resize(bytes::word * std::reduce(receive_counts.begin(), receive_counts.end()));
  });
  ranks.exchange(reinterpret_cast<const double*>(sent.data()), send_counts,
                 reinterpret_cast<double*>(received.data()), receive_counts);
  ranks.agree([&] {
    for (std::string_view rest = received; !rest.empty();) {
      mine.push_back(decode(bytes::take_text(rest)));
    }
  });
  return mine;
}

}  // namespace randdiag::workflow
