#include <cmath>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "hermitian/available.hpp"
#include "solver/option_table.hpp"

namespace randdiag::solver {
namespace {

using Row = Option<Options>;

/// A field that takes one of `choices` by name. Its help begins with those names.
template <class Choice>
Row by_name(Row row, Choice Options::*field, const std::vector<Choice>& choices) {
  std::vector<std::string> names;
  names.reserve(choices.size());
  for (const Choice choice : choices) names.emplace_back(name_of(choice));
  row.help = listed(names, "or") + row.help;
  row.set = [=](Options& options, const Given& given) { options.*field = given.choice(choices); };
  row.get = [=](const Options& options) { return std::string{name_of(options.*field)}; };
  return row;
}

void set_mu(Options& options, const Given& given) {
  const std::vector<Given> parts = given.pair(',', "two numbers, such as 0.3,-1.2");
  options.mu = {parts[0].real(), parts[1].real()};
}

OptionValue mu_of(const Options& options) {
  return options.mu ? std::vector(options.mu->begin(), options.mu->end()) : OptionValue{};
}

Index lanes_from(const Given& given) {
  const Index lanes = number_from<Index>(given.text).value_or(0);
  if (lanes < 4 || lanes > 256 || lanes % 4 != 0) given.refuse("a multiple of 4 from 4 to 256");
  return lanes;
}

}  // namespace

const OptionTable<Options>& solver_options() {
  static const OptionTable<Options> table{
      by_name({"method", "NAME", "; filter needs a model or drive that can be applied", {}, {}},
              &Options::method, {Method::automatic, Method::dense, Method::filter}),
      {"near", "E", "with ⟦count⟧, only the eigenpairs nearest to this quasienergy",
       [](Options& options, const Given& given) { options.near = given.real(); },
       [](const Options& options) { return or_unset(options.near); }, Binds::all},
      {"count", "K", "how many eigenpairs ⟦near⟧ finds",
       [](Options& options, const Given& given) { options.count = given.size(); },
       [](const Options& options) { return or_unset(options.count); }, Binds::all},
      {"lanes", "B",
       "the filter's random states: a multiple of 4, up to 256 (default: by the size and the "
       "machine)",
       [](Options& options, const Given& given) { options.lanes = lanes_from(given); },
       [](const Options& options) { return or_unset(options.lanes); }},
      by_name({"backend", "NAME", ", which takes one rank", {}, {}, Binds::solves, true},
              &Options::backend, hermitian::all_backends()),
      by_name({"refine", "HOW", "; none is the paper's algorithm", {}, {}, Binds::all, true},
              &Options::refine, {Refine::none, Refine::window, Refine::full}),
      {"seed", "S", "the seed of the coefficients and sketches (default: fresh, and reported)",
       [](Options& options, const Given& given) { options.seed = given.seed(); },
       [](const Options& options) { return or_unset(options.seed); }},
      {"mu", "H,S", "fix the first coefficients", set_mu, mu_of, Binds::all, true},
      {"values-only", "", "compute no eigenvectors",
       [](Options& options, const Given&) { options.values_only = true; },
       [](const Options& options) { return options.values_only; }, Binds::solves, true},
      by_name({"check", "HOW", "; auto is exact for small matrices", {}, {}, Binds::all, true},
              &Options::check, {Check::automatic, Check::exact, Check::estimate}),
      {"tolerance", "T", "the largest relative error accepted",
       [](Options& options, const Given& given) { options.tolerance = given.positive(); },
       [](const Options& options) { return options.tolerance; }, Binds::all, true},
      {"memory", "SIZE",
       "the most that the ranks of one node may use together, as 512M or 20G (default: what is "
       "free)",
       [](Options& options, const Given& given) { options.memory = given.bytes(); },
       [](const Options& options) { return or_unset(options.memory); }},
  };
  return table;
}

void validate(const Options& options, int ranks) {
  hermitian::require_available(options.backend, ranks);
  if (!(options.tolerance > 0) || !std::isfinite(options.tolerance)) {
    reject("⟦tolerance⟧ must be a positive number such as 1e-4, not {}", options.tolerance);
  }
  if (options.memory && !(*options.memory > 0)) {
    reject("⟦memory⟧ must be a positive number of bytes, not {}", *options.memory);
  }
  if (options.near.has_value() != options.count.has_value()) {
    reject("⟦near⟧ and ⟦count⟧ go together: give the quasienergy, and how many eigenpairs");
  }
  if (options.near && (!std::isfinite(*options.near) || options.count < 1)) {
    reject("⟦near⟧ needs a finite quasienergy, and ⟦count⟧ at least 1");
  }
  if (options.lanes) lanes_from({"lanes", std::to_string(*options.lanes)});
  if (!options.mu) return;
  const auto [hermitian, skew] = *options.mu;
  if (!std::isfinite(hermitian) || !std::isfinite(skew) || (hermitian == 0 && skew == 0)) {
    reject("⟦mu⟧ needs two finite numbers, not both zero, such as 1,2");
  }
}

}  // namespace randdiag::solver
