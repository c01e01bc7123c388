#include "workflow/planning/timing.hpp"

#include <bit>
#include <cmath>

#include "randdiag/solver/assess.hpp"
#include "randdiag/solver/diagonalize.hpp"

namespace randdiag {
namespace {

/// An assumption, not a measurement: twice the cores are 1.8 times as fast.
constexpr double speedup_of_doubling = 1.8;

/// Enough work for each core that the terms in n³ lead, in about a second.
int calibration_sites(int cores, Index size) {
  const int by_cores = 10 + static_cast<int>(std::log2(cores) / 3);
  const auto by_size = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(size - 1)));
  return std::min(by_cores, std::max(by_size, 4));
}

}  // namespace

Calibration::Calibration(const Run& run, const SolveRequest& request, Index size, bool symmetric) {
  const RunFacts facts = run.facts();
  cores_ = facts.ranks * facts.threads;
  const int sites = calibration_sites(cores_, size);
  own_size_ = Index{1} << sites;
  const std::string& named = request.source.model.model;
  const char* stand_in = symmetric ? "kicked-ising" : "floquet";
  const Model model{{.model = named.empty() ? stand_in : named, .sites = sites}};

  Options options = request.options;
  options.check = checks_exactly(options.check, size) ? Check::exact : Check::estimate;
  if (options.backend == Backend::lapack && facts.ranks > 1) options.backend = Backend::automatic;
  const Stopwatch clock;
  const std::unique_ptr<Operator> a = model.build(run.grid());
  const double building = clock.slowest(run.ranks());
  const Seconds seconds = diagonalize(*a, options).report.seconds;

  const double ratio = static_cast<double>(size) / static_cast<double>(own_size_);
  const auto grown = [&](double time, double power) { return time * std::pow(ratio, power); };
  const bool rest_is_cubic = options.values_only || options.refine == Refine::full;
  const bool check_is_cubic = !options.values_only && options.check == Check::exact;
  on_own_cores_.hermitian = grown(seconds.hermitian, 3);
  on_own_cores_.total = on_own_cores_.hermitian + grown(building, 3) + grown(seconds.input, 2) +
                        grown(seconds.solve - seconds.hermitian, rest_is_cubic ? 3 : 2.5) +
                        grown(seconds.check, check_is_cubic ? 3 : 2);
}

TimeEstimate Calibration::on(double cores) const {
  const double speedup = std::pow(speedup_of_doubling, std::log2(cores / cores_));
  return {on_own_cores_.hermitian / speedup, on_own_cores_.total / speedup};
}

}  // namespace randdiag
