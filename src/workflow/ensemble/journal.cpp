#include "workflow/ensemble/journal.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "randdiag/core/error.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view prefix = "realizations";
// A killed process loses nothing in between; only a machine that fails does.
constexpr double seconds_between_flushes = 5;

}  // namespace

Journal::Recovered Journal::recover(const ParameterSweep& sweep) const {
  Recovered found;
  std::vector<bool> seen(sweep.realization_count());
  const auto keep = [&](const Record& record) {
    if (record.owner != folder_.owner()) return found.damaged = true;
    Realization realization = decode(record.payload);
    if (!seen.at(position_of(sweep, realization))) {
      seen[position_of(sweep, realization)] = true;
      found.realizations.push_back(std::move(realization));
    }
    return true;
  };
  for (const fs::path& file : folder_.files(prefix)) {
    if (read_records(file, keep)) found.damaged = true;
  }
  std::ranges::sort(found.realizations, {},
                    [&](const Realization& one) { return position_of(sweep, one); });
  return found;
}

void Journal::start_with(const std::vector<Realization>& realizations) const {
  const fs::path joined = folder_.file(prefix);
  if (!realizations.empty()) {
    replace_with_records(joined, folder_.owner(), [&](RecordWriter& writer) {
      for (const Realization& realization : realizations) writer.append(encode(realization));
    });
  }
  for (const fs::path& file : folder_.files(prefix)) {
    // One that stays is read again next time, to no harm.
    std::error_code ignored;
    if (file != joined || realizations.empty()) fs::remove(file, ignored);
  }
}

void Journal::append(const Realization& realization) {
  if (!writer_) writer_.emplace(folder_.file(fmt::format("{}-{}", prefix, rank_)), folder_.owner());
  writer_->append(encode(realization));
  if (since_flush_.seconds() > seconds_between_flushes) flush();
}

void Journal::flush() {
  if (writer_) writer_->flush();
  since_flush_ = {};
}

double journal_bytes(const ParameterSweep& sweep, int ranks) {
  // Its headers, and a warning or two.
  constexpr double per_realization = 600;
  return sweep.result_bytes() + per_realization * static_cast<double>(sweep.realization_count()) +
         static_cast<double>(sweep.outline().identity.size()) + 4096 * (ranks + 3.0);
}

Index position_of(const ParameterSweep& sweep, const Realization& realization) {
  const Request& request = sweep.request();
  return realization.point * request.sweep.realizations +
         static_cast<Index>(realization.key.realization - request.model.key.realization);
}

}  // namespace randdiag::workflow
