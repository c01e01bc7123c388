#include "solver/report_json.hpp"

#include "core/messages.hpp"
#include "hermitian/available.hpp"

namespace randdiag::solver {
namespace {

template <class Enum>
bool is_named(Enum value) {
  return !name_of(value).empty();
}
bool is_named(Backend backend) {
  return static_cast<std::size_t>(backend) < hermitian::all_backends().size();
}

/// Calls visit(place in the JSON, field).
template <class AnyReport, class Visit>
void for_each_field(AnyReport& report, Visit visit) {
  visit("/status", report.status);
  visit("/warnings", report.warnings);
  visit("/n", report.n);
  visit("/count", report.count);
  visit("/method", report.method);
  visit("/applications", report.applications);
  visit("/passes", report.passes);
  visit("/lanes", report.lanes);
  visit("/norm", report.norm);
  visit("/unitary", report.unitary);
  visit("/structure", report.structure);
  visit("/backend", report.backend);
  visit("/seed", report.seed);
  visit("/mu", report.mu);
  visit("/refine", report.refine);
  visit("/exact_rounds", report.exact_rounds);
  visit("/error/off_diagonal", report.error.off_diagonal);
  visit("/error/relative", report.error.relative);
  visit("/error/eigenvalues", report.error.eigenvalues);
  visit("/error/orthogonality", report.error.orthogonality);
  visit("/error/method", report.error.method);
  visit("/seconds/input", report.seconds.input);
  visit("/seconds/solve", report.seconds.solve);
  visit("/seconds/hermitian", report.seconds.hermitian);
  visit("/seconds/check", report.seconds.check);
}

template <class T>
Json written(const T& field) {
  if constexpr (std::is_enum_v<T>) {
    return name_of(field);
  } else if constexpr (std::is_same_v<T, std::optional<double>>) {
    return or_null(field);
  } else {
    return field;
  }
}

template <class T>
void read(const Json& json, T& field) {
  if constexpr (std::is_enum_v<T>) {
    for (int k = 0; is_named(static_cast<T>(k)); ++k) {
      field = static_cast<T>(k);
      if (json == written(field)) return;
    }
    reject("{} is a word of a newer version of randdiag; use that one", to_text(json));
  } else if constexpr (std::is_same_v<T, std::optional<double>>) {
    field = json.get<double>();
  } else {
    json.get_to(field);
  }
}

}  // namespace

Json json_of(const ErrorMeasure& error) { return json_of(Report{.error = error}).at("error"); }

Json json_of(const Report& report) {
  Json json;
  for_each_field(report, [&](const char* place, const auto& field) {
    json[Json::json_pointer{place}] = written(field);
  });
  return json;
}

Report report_from(const Json& json) {
  Report report;
  for_each_field(report, [&](const char* place, auto& field) {
    const Json::json_pointer pointer{place};
    if (json.contains(pointer) && !json.at(pointer).is_null()) read(json.at(pointer), field);
  });
  if (!json.contains("count")) report.count = report.n;
  return report;
}

}  // namespace randdiag::solver
