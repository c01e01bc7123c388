#include "workflow/ensemble/ensemble_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <nlohmann/json.hpp>
#include <numeric>

#include "io/messages.hpp"
#include "io/results/hdf5_file.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/ensemble/reference.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;
using nlohmann::json;

/// The newest `format` that is read, and the one that is written.
constexpr Index ensemble_format = 1;
constexpr Index signature_width = sizeof(Signature) / sizeof(double);

std::string group_of(std::size_t point) { return fmt::format("points/{}", point); }

// The fields of a realization that are stored as a column each.
constexpr auto number_of = [](auto& one) -> auto& { return one.key.realization; };
constexpr auto model_seed_of = [](auto& one) -> auto& { return one.key.seed; };
constexpr auto known_integration_error = [](const Realization& one) {
  return one.integration_error.value_or(0);
};

template <class T, class Field>
void write_column(io::Hdf5Writer& file, const std::string& name,
                  const std::vector<Realization>& some, Field field) {
  std::vector<T> column;
  column.reserve(some.size());
  for (const Realization& one : some) column.push_back(static_cast<T>(std::invoke(field, one)));
  file.write(name, column);
}

void write_quantity(io::Hdf5Writer& file, const std::string& group, const Point& point,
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
  file.write(group + "/values/" + name, values_of(point.realizations), shape);
  if (!point.references.empty()) {
    file.write(group + "/reference/" + name, values_of(point.references),
               {std::ssize(point.references), place.size});
  }
  file.write(group + "/mean/" + name, averaged.mean);
  file.write(group + "/stderr/" + name, averaged.standard_error);
}

void write_point(io::Hdf5Writer& file, const std::string& group, const Point& point) {
  const std::vector<Realization>& all = point.realizations;
  write_column<Index>(file, group + "/realization", all, number_of);
  write_column<Index>(file, group + "/model_seed", all, model_seed_of);
  write_column<Index>(file, group + "/seed", all, &Realization::seed);
  write_column<double>(file, group + "/error", all, &Realization::error);
  if (std::ranges::any_of(all, [](const auto& one) { return one.integration_error.has_value(); }))
    write_column<double>(file, group + "/integration_error", all, known_integration_error);
  for (std::size_t k = 0; k < point.quantities.size(); ++k) write_quantity(file, group, point, k);
  if (!point.references.empty())
    write_column<Index>(file, group + "/reference_seed", point.references, model_seed_of);
  if (const Index count = std::ssize(point.signatures); count > 0) {
    std::vector<double> numbers(count * signature_width);
    std::memcpy(numbers.data(), point.signatures.data(), count * sizeof(Signature));
    file.write(group + "/signatures", numbers, {count, signature_width});
  }
  json warnings = json::object();
  for (const auto& [text, count] : point.warnings) warnings[text] = count;
  file.set_text("warnings", identity_text(warnings), group);
}

[[noreturn]] void reject_damaged(std::string_view cause) {
  reject("is not a whole ensemble ({}); compute this part again", cause);
}

/// With `width` entries for each of `some`.
template <class T>
std::vector<T> read_rows(const io::Hdf5Reader& file, const std::string& name,
                         const std::vector<Realization>& some, Index width = 1) {
  std::vector<T> values = file.read<T>(name);
  if (std::ssize(values) != std::ssize(some) * width)
    reject_damaged(name + " has the wrong length");
  return values;
}

template <class T, class Field>
void read_column(const io::Hdf5Reader& file, const std::string& name,
                 std::vector<Realization>& some, Field field) {
  const std::vector<T> column = read_rows<T>(file, name, some);
  for (std::size_t k = 0; k < some.size(); ++k) std::invoke(field, some[k]) = column[k];
}

void read_quantity(const io::Hdf5Reader& file, const std::string& group, const std::string& name,
                   Point& point) {
  const std::vector<Index> shape = file.shape(group + "/values/" + name);
  observables::Quantity& quantity = point.quantities.emplace_back(observables::Quantity{name});
  if (shape.size() > 1)
    quantity.length = std::reduce(shape.begin() + 1, shape.end(), Index{1}, std::multiplies{});
  if (shape.size() > 2) quantity.shape.assign(shape.begin() + 1, shape.end());
  const Index width = quantity.width();
  const auto read_into = [&](std::vector<Realization>& some, const std::string& from) {
    const std::vector<double> values = read_rows<double>(file, from, some, width);
    for (Index k = 0; k < std::ssize(some); ++k)
      std::copy_n(values.begin() + k * width, width, std::back_inserter(some[k].values));
  };
  read_into(point.realizations, group + "/values/" + name);
  if (!point.references.empty()) read_into(point.references, group + "/reference/" + name);
}

Point read_point(const io::Hdf5Reader& file, Index index, const json& description) {
  const std::string group = group_of(index);
  Point point{.size = description.at("size"),
              .dimension = description.value("dimension", description.at("size")),
              .parameters = description.at("parameters"),
              .levels = description.value("local_dimension", std::vector<int>{})};
  if (!description.at("sites").is_null()) point.sites = description.at("sites").get<int>();
  std::vector<Realization>& all = point.realizations;
  for (const std::uint64_t number : file.read<Index>(group + "/realization"))
    all.push_back({index, {.realization = number}});
  read_column<Index>(file, group + "/model_seed", all, model_seed_of);
  read_column<Index>(file, group + "/seed", all, &Realization::seed);
  read_column<double>(file, group + "/error", all, &Realization::error);
  if (const std::string name = group + "/integration_error"; file.has(name))
    read_column<double>(file, name, all, &Realization::integration_error);
  if (const std::string name = group + "/reference_seed"; file.has(name)) {
    for (const std::uint64_t seed : file.read<Index>(name))
      point.references.push_back({index, {seed}});
  }
  for (const std::string& name : file.names(group + "/values"))
    read_quantity(file, group, name, point);
  if (const std::string name = group + "/signatures"; file.has(name)) {
    const std::vector<double> numbers = file.read<double>(name);
    point.signatures.resize(numbers.size() / signature_width);
    std::copy_n(numbers.begin(), point.signatures.size() * signature_width,
                reinterpret_cast<double*>(point.signatures.data()));
  }
  if (all.empty() || point.quantities.empty()) reject_damaged(group + " is empty");
  const json warnings = json::parse(file.text("warnings", group).value_or("{}"));
  for (const auto& warning : warnings.items())
    point.add(CountedWarning{warning.key(), warning.value().get<Index>()});
  return point;
}

Pooling pooling_in(const json& report, const json& identity) {
  if (!identity.at("observables").value("gap-ratio", false)) return Pooling::no_sectors;
  const auto* name = std::ranges::find(pooling_names, report.value("gap_ratio", ""));
  if (name != pooling_names.end()) return static_cast<Pooling>(name - pooling_names.begin());
  return identity.at("matrix").value("sector", "").ends_with("all") ? Pooling::within
                                                                    : Pooling::across;
}

Ensemble read_ensemble(const io::Hdf5Reader& file) try {
  const std::optional<std::string> identity = file.text("ensemble");
  const std::optional<Index> format = file.integer("format");
  if (format > ensemble_format) {
    reject("has format {}, and this version reads up to {}; use a newer randdiag", *format,
           ensemble_format);
  }
  if (!identity || !format) reject("is not an ensemble; give files that `ensemble ⟦output⟧` wrote");
  const json settings = json::parse(*identity);
  const json report = json::parse(file.text("report").value_or("{}"));
  Ensemble ensemble{.identity = *identity,
                    .measured = report.value("measured", std::vector<std::string>{}),
                    .pooling = pooling_in(report, settings)};
  if (file.has("times")) ensemble.times = file.read<Index>("times");
  for (const json& description : settings.at("points")) {
    const Index index = std::ssize(ensemble.points);
    Point& point = ensemble.points.emplace_back(read_point(file, index, description));
    point.random_state = report.value(json::json_pointer{"/" + group_of(index) + "/random_state"},
                                      observables::NamedNumbers{});
  }
  if (ensemble.points.empty()) reject_damaged("it has no points");
  return ensemble;
} catch (const json::exception& cause) {
  reject_damaged(cause.what());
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
    for (const observables::Quantity& quantity : point.quantities) {
      bytes += per_quantity + sizeof(double) * (count + 4) * static_cast<double>(quantity.width());
    }
  }
  return bytes + sizeof(Index) * static_cast<double>(outline.times.size());
}

void write_ensemble(const fs::path& path, const Ensemble& ensemble, const std::string& report) {
  io::Hdf5Writer::with(path, io::File::Mode::create, [&](io::Hdf5Writer& file) {
    file.set_integer("format", ensemble_format);
    file.set_text("ensemble", ensemble.identity);
    file.set_text("report", report);
    if (!ensemble.times.empty()) file.write("times", ensemble.times);
    for (std::size_t k = 0; k < ensemble.points.size(); ++k)
      write_point(file, group_of(k), ensemble.points[k]);
  });
}

Ensemble merge_ensembles(const std::vector<fs::path>& paths) {
  std::vector<EnsemblePart> parts;
  for (const fs::path& path : paths)
    io::about(path, [&] { parts.push_back({path.string(), read_ensemble(io::Hdf5Reader{path})}); });
  return merge_parts(std::move(parts));
}

}  // namespace randdiag::workflow
