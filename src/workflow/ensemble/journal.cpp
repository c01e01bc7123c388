#include "workflow/ensemble/journal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "randdiag/core/error.hpp"
#include "workflow/checkpoint/folder_store.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view prefix = "realizations";
// A killed process loses nothing in between; only a machine that fails does.
constexpr double seconds_between_flushes = 5;

/// The inverse of subfolder_of, for the realizations of this sweep.
std::optional<Realization> realization_named(const ParameterSweep& sweep, std::string_view name) {
  const std::vector<std::string> words = split(name, '-');
  if (words.size() != 4) return std::nullopt;
  const RandomKey first = sweep.request().model.key;
  const Realization one{.point = number_from<Index>(words[1]).value_or(0),
                        .key = {first.seed, number_from<std::uint64_t>(words[3]).value_or(0)}};
  const auto count = static_cast<std::uint64_t>(sweep.request().sweep.realizations);
  const bool is_in_sweep =
      one.point < sweep.point_count() && one.key.realization - first.realization < count;
  return is_in_sweep && subfolder_of(one) == name ? std::optional{one} : std::nullopt;
}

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
  for (const std::string& name : folder_.subfolders()) {
    std::optional<Realization> one = realization_named(sweep, name);
    if (one) one->mark = mark_of_unfinished(folder_, name);
    if (one && one->mark) found.unfinished.push_back(std::move(*one));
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
  // A kill may have come between a record and the removal of its work.
  const std::vector<std::string> subfolders = folder_.subfolders();
  const std::set<std::string> names{subfolders.begin(), subfolders.end()};
  for (const Realization& one : realizations) {
    if (names.contains(subfolder_of(one))) folder_.remove_subfolder(subfolder_of(one));
  }
}

void Journal::append(const Realization& realization) {
  if (!writer_) writer_.emplace(folder_.file(fmt::format("{}-{}", prefix, rank_)), folder_.owner());
  writer_->append(encode(realization));
  const bool replaces_work =
      realization.resumed_parts && folder_.has_subfolder(subfolder_of(realization));
  if (replaces_work || since_flush_.seconds() > seconds_between_flushes) flush();
  if (replaces_work) folder_.remove_subfolder(subfolder_of(realization));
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

std::string subfolder_of(const Realization& realization) {
  return fmt::format("point-{}-realization-{}", realization.point, realization.key.realization);
}

Index position_of(const ParameterSweep& sweep, const Realization& realization) {
  const Request& request = sweep.request();
  return realization.point * request.sweep.realizations +
         static_cast<Index>(realization.key.realization - request.model.key.realization);
}

}  // namespace randdiag::workflow
