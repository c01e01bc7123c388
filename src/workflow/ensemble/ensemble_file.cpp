#include "workflow/ensemble/ensemble_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <map>
#include <nlohmann/json.hpp>
#include <numeric>

#include "core/messages.hpp"
#include "io/results/hdf5_file.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/ensemble/reference.hpp"

namespace randdiag {
namespace {

namespace fs = std::filesystem;
using nlohmann::json;

constexpr Index signature_width = sizeof(Signature) / sizeof(double);
using SignatureNumbers = std::array<double, signature_width>;

std::string group_of(std::size_t point) { return fmt::format("points/{}", point); }

template <class T, class Field>
std::vector<T> column_of(const std::vector<Realization>& some, Field field) {
  std::vector<T> column;
  column.reserve(some.size());
  for (const Realization& one : some) column.push_back(static_cast<T>(field(one)));
  return column;
}

void write_quantity(Hdf5Writer& file, const std::string& group, const Point& point,
                    std::size_t index) {
  const auto& [name, length, extents] = point.quantities[index];
  const Range place = point.place_of(index);
  const auto values_of = [&](const std::vector<Realization>& some) {
    std::vector<double> values;
    for (const Realization& one : some)
      std::copy_n(one.values.begin() + place.first, place.size, std::back_inserter(values));
    return values;
  };
  std::vector<Index> shape{std::ssize(point.realizations)};
  if (length && extents.empty()) shape.push_back(*length);
  shape.insert(shape.end(), extents.begin(), extents.end());
  const Average averaged = average(point, index);
  file.write(fmt::format("{}/values/{}", group, name), values_of(point.realizations), shape);
  if (!point.references.empty()) {
    file.write(fmt::format("{}/reference/{}", group, name), values_of(point.references),
               {std::ssize(point.references), place.size});
  }
  file.write(fmt::format("{}/mean/{}", group, name), averaged.mean);
  file.write(fmt::format("{}/stderr/{}", group, name), averaged.standard_error);
}

void write_point(Hdf5Writer& file, const std::string& group, const Point& point) {
  using One = const Realization&;
  file.write(group + "/realization",
             column_of<Index>(point.realizations, [](One one) { return one.key.realization; }));
  file.write(group + "/model_seed",
             column_of<Index>(point.realizations, [](One one) { return one.key.seed; }));
  file.write(group + "/seed",
             column_of<Index>(point.realizations, [](One one) { return one.seed; }));
  file.write(group + "/error",
             column_of<double>(point.realizations, [](One one) { return one.error; }));
  if (std::ranges::any_of(point.realizations,
                          [](One one) { return one.integration_error.has_value(); })) {
    file.write(group + "/integration_error", column_of<double>(point.realizations, [](One one) {
                 return one.integration_error.value_or(0);
               }));
  }
  for (std::size_t k = 0; k < point.quantities.size(); ++k) write_quantity(file, group, point, k);
  if (!point.references.empty()) {
    file.write(group + "/reference_seed",
               column_of<Index>(point.references, [](One one) { return one.key.seed; }));
  }
  std::vector<double> numbers;
  for (const Signature& signature : point.signatures)
    std::ranges::copy(std::bit_cast<SignatureNumbers>(signature), std::back_inserter(numbers));
  if (!numbers.empty())
    file.write(group + "/signatures", numbers, {std::ssize(point.signatures), signature_width});
  json warnings = json::object();
  for (const auto& [text, count] : point.warnings) warnings[text] = count;
  file.set_text("warnings", identity_text(warnings), group);
}

/// An array of `count` entries.
template <class T>
std::vector<T> read_exactly(const Hdf5Reader& file, const std::string& name, Index count) {
  std::vector<T> values = file.read<T>(name);
  if (std::ssize(values) != count) throw std::length_error{name + " has the wrong length"};
  return values;
}

void read_quantity(const Hdf5Reader& file, const std::string& group, const std::string& name,
                   Point& point) {
  const std::string dataset = fmt::format("{}/values/{}", group, name);
  const std::vector<Index> shape = file.shape(dataset);
  Quantity& quantity = point.quantities.emplace_back(Quantity{name});
  if (shape.size() > 1)
    quantity.length = std::reduce(shape.begin() + 1, shape.end(), Index{1}, std::multiplies{});
  if (shape.size() > 2) quantity.shape.assign(shape.begin() + 1, shape.end());
  const Index width = quantity.width();
  const auto read_into = [&](std::vector<Realization>& some, const std::string& from) {
    const auto values = read_exactly<double>(file, from, std::ssize(some) * width);
    for (Index k = 0; k < std::ssize(some); ++k)
      std::copy_n(values.begin() + k * width, width, std::back_inserter(some[k].values));
  };
  read_into(point.realizations, dataset);
  if (!point.references.empty())
    read_into(point.references, fmt::format("{}/reference/{}", group, name));
}

Point read_point(const Hdf5Reader& file, Index index, const json& description) {
  const std::string group = group_of(index);
  Point point{.size = description.at("size"),
              .dimension = description.value("dimension", description.at("size")),
              .parameters = description.at("parameters"),
              .levels = description.value("local_dimension", std::vector<int>{})};
  if (!description.at("sites").is_null()) point.sites = description.at("sites").get<int>();
  const auto numbers = file.read<Index>(group + "/realization");
  const Index count = std::ssize(numbers);
  const auto model_seeds = read_exactly<Index>(file, group + "/model_seed", count);
  const auto seeds = read_exactly<Index>(file, group + "/seed", count);
  const auto errors = read_exactly<double>(file, group + "/error", count);
  for (Index k = 0; k < count; ++k) {
    const RandomKey key{static_cast<std::uint64_t>(model_seeds[k]),
                        static_cast<std::uint64_t>(numbers[k])};
    point.realizations.push_back({index, key, static_cast<std::uint64_t>(seeds[k]), errors[k]});
  }
  if (const std::string name = group + "/integration_error"; file.has(name)) {
    const auto estimates = read_exactly<double>(file, name, count);
    for (Index k = 0; k < count; ++k) point.realizations[k].integration_error = estimates[k];
  }
  if (const std::string name = group + "/reference_seed"; file.has(name)) {
    for (const Index seed : file.read<Index>(name))
      point.references.push_back({index, {static_cast<std::uint64_t>(seed)}});
  }
  for (const std::string& name : file.names(group + "/values")) {
    read_quantity(file, group, name, point);
  }
  if (const std::string name = group + "/signatures"; file.has(name)) {
    const std::vector<double> all = file.read<double>(name);
    for (auto next = all.begin(); all.end() - next >= signature_width; next += signature_width) {
      SignatureNumbers signature{};
      std::copy_n(next, signature_width, signature.begin());
      point.signatures.push_back(std::bit_cast<Signature>(signature));
    }
  }
  if (count == 0 || point.quantities.empty()) throw std::length_error{group + " is empty"};
  const json warnings = json::parse(file.text("warnings", group).value_or("{}"));
  for (const auto& warning : warnings.items()) {
    point.add(CountedWarning{warning.key(), warning.value().get<Index>()});
  }
  return point;
}

Pooling pooling_in(const json& report, const json& identity) {
  if (!identity.at("observables").value("gap-ratio", false)) return Pooling::no_sectors;
  const auto* name = std::ranges::find(pooling_names, report.value("gap_ratio", ""));
  if (name != pooling_names.end()) return static_cast<Pooling>(name - pooling_names.begin());
  return identity.at("matrix").value("sector", "").ends_with("all") ? Pooling::within
                                                                    : Pooling::across;
}

[[noreturn]] void reject_damaged(const fs::path& path, const std::exception& cause) {
  reject("{} is not a whole ensemble ({}); compute this part again", path.string(), cause.what());
}

void absorb(Point& whole, Point part) {
  for (Realization& one : part.realizations) whole.add(std::move(one));
  for (const CountedWarning& warning : part.warnings) whole.add(warning);
}

}  // namespace

double ensemble_bytes(const Ensemble& outline, Index realizations) {
  // HDF5's own records, with the warnings and the point's part of the report.
  constexpr double per_point = 8000;
  constexpr double per_quantity = 1500;
  const auto count = static_cast<double>(realizations);
  double bytes = 40'000 + 3 * static_cast<double>(outline.identity.size());
  for (const Point& point : outline.points) {
    bytes += per_point + 5 * sizeof(double) * count;
    for (const Quantity& quantity : point.quantities) {
      bytes += per_quantity + sizeof(double) * (count + 4) * static_cast<double>(quantity.width());
    }
  }
  return bytes + sizeof(Index) * static_cast<double>(outline.times.size());
}

void write_ensemble(const fs::path& path, const Ensemble& ensemble, const std::string& report) {
  Hdf5Writer file{Communicator{MPI_COMM_SELF}, path};
  file.set_integer("format", ensemble_format);
  file.set_text("ensemble", ensemble.identity);
  file.set_text("report", report);
  if (!ensemble.times.empty()) file.write("times", ensemble.times);
  for (std::size_t k = 0; k < ensemble.points.size(); ++k) {
    write_point(file, group_of(k), ensemble.points[k]);
  }
  file.close();
}

Ensemble read_ensemble(const fs::path& path) {
  const Hdf5Reader file{Communicator{MPI_COMM_SELF}, path};
  const std::optional<std::string> identity = file.text("ensemble");
  const std::optional<Index> format = file.integer("format");
  if (format > ensemble_format) {
    reject("{} has format {}, and this version reads up to {}; use a newer randdiag", path.string(),
           *format, ensemble_format);
  }
  if (!identity || !format) {
    reject("{} is not an ensemble; give files that `ensemble ⟦output⟧` wrote", path.string());
  }
  Ensemble ensemble{*identity};
  if (file.has("times")) ensemble.times = file.read<Index>("times");
  try {
    const json settings = json::parse(*identity);
    for (const json& description : settings.at("points")) {
      ensemble.points.push_back(read_point(file, std::ssize(ensemble.points), description));
    }
    const json report = json::parse(file.text("report").value_or("{}"));
    ensemble.measured = report.value("measured", ensemble.measured);
    ensemble.pooling = pooling_in(report, settings);
    for (std::size_t k = 0; k < ensemble.points.size(); ++k) {
      const json::json_pointer place{fmt::format("/points/{}/random_state", k)};
      ensemble.points[k].random_state = report.value(place, NamedNumbers{});
    }
    if (ensemble.points.empty()) throw std::length_error{"it has no points"};
  } catch (const json::exception& cause) {
    reject_damaged(path, cause);
  } catch (const std::length_error& cause) {
    reject_damaged(path, cause);
  }
  return ensemble;
}

Ensemble merge_ensembles(const std::vector<fs::path>& parts) {
  std::vector<std::pair<Ensemble, const fs::path*>> read;
  read.reserve(parts.size());
  for (const fs::path& path : parts) read.emplace_back(read_ensemble(path), &path);
  // Each part must come after one with which it can be compared.
  std::ranges::stable_sort(read, {}, [](const auto& one) {
    const std::vector<Point>& points = one.first.points;
    const bool has_references =
        std::ranges::any_of(points, [](const Point& point) { return !point.references.empty(); });
    return std::tuple{!points.front().signatures.empty() || has_references,
                      points.front().realizations.front().key.realization > 0};
  });
  Ensemble whole;
  std::map<std::pair<std::uint64_t, std::uint64_t>, const fs::path*> sources;
  for (auto& [part, name] : read) {
    const fs::path& path = *name;
    const bool is_first = whole.points.empty();
    if (!is_first) {
      require_same_ensemble(whole, part,
                            fmt::format("{} is not of the same ensemble as {}", path.string(),
                                        read.front().second->string()));
    }
    // Every point of a file has the same realizations.
    for (const Realization& one : part.points.front().realizations) {
      const auto [source, is_new] = sources.insert({{one.key.seed, one.key.realization}, &path});
      if (is_new) continue;
      reject(
          "realization {} of model seed {} is in both {} and {}, and would count "
          "twice; give each part its own ⟦first-realization⟧ or ⟦model-seed⟧",
          one.key.realization, one.key.seed, source->second->string(), path.string());
    }
    if (is_first) {
      whole = std::move(part);
      continue;
    }
    for (std::size_t k = 0; k < whole.points.size(); ++k) {
      absorb(whole.points[k], std::move(part.points[k]));
    }
  }
  for (Point& point : whole.points) sort_realizations(point);
  return whole;
}

}  // namespace randdiag
