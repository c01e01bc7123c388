#include "workflow/planning/timing.hpp"

#include <bit>
#include <cmath>

#include "solver/check/check.hpp"
#include "solver/diagonalize.hpp"

namespace randdiag::workflow {
namespace {

/// An assumption, not a measurement: twice the cores are 1.8 times as fast.
constexpr double speedup_of_doubling = 1.8;

/// Enough work for each core that the terms in n³ lead, in about a second.
int calibration_sites(int cores, Index size) {
  const int by_cores = 10 + static_cast<int>(std::log2(cores) / 3);
  const auto by_size = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(size - 1)));
  return std::min(by_cores, std::max(by_size, 4));
}

/// Scales a small solve by the route's own model of its work. A series can stop at any step, so
/// none of the time is of the kind that a time limit must hold at once.
TimeEstimate estimate_filter_time(const Run& run, const Request& request, const JobPlan& plan) {
  const models::Model model{{.model = "floquet", .sites = 11}};
  const std::unique_ptr<Operator> a = model.build(run.grid());
  const Options options{
      .seed = 0, .values_only = request.solver.values_only, .method = Method::filter};
  const solver::Route sample =
      solver::choose_route(a->facts(), options, solver::resources_on(run.grid()));
  const Seconds seconds = solver::diagonalize(*a, options, sample, {}).report.seconds;
  const int cores = run.ranks().size() * sample.resources.threads;
  const double planned_cores = static_cast<double>(plan.placement.ranks()) * plan.threads;
  const double total = (seconds.solve + seconds.check) * plan.placement.route.work / sample.work *
                       cores / planned_cores;
  return {0, total, a->size(), cores};
}

}  // namespace

TimeEstimate estimate_time(const Run& run, const Request& request, const JobPlan& plan) {
  if (plan.placement.route.method == Method::filter)
    return estimate_filter_time(run, request, plan);
  const RunFacts facts = run.facts();
  const solver::Route& route = plan.placement.route;
  const Index size = plan.source.solved_size();
  const int cores = facts.ranks * facts.threads;
  const std::string& named = request.model.model;
  const char* stand_in = route.in_symmetric_frame ? "kicked-ising" : "floquet";
  const bool is_like =
      !named.empty() && plan.source.cost.has_symmetric_frame == route.in_symmetric_frame;
  const models::Model model{
      {.model = is_like ? named : stand_in, .sites = calibration_sites(cores, size)}};

  Options options = solver::with_dense_method(request.solver);
  if (options.count) options.count = std::min(*options.count, model.facts().size());
  options.check = solver::check_of_solve(options, size);
  if (options.backend == Backend::lapack && facts.ranks > 1) options.backend = Backend::automatic;
  const parallel::Stopwatch clock;
  const std::unique_ptr<Operator> a = model.build(run.grid());
  const double building = clock.slowest(run.ranks());
  const Seconds seconds = solver::diagonalize(*a, options).report.seconds;

  const double ratio = static_cast<double>(size) / static_cast<double>(a->size());
  const auto grown = [&](double time, double power) {
    double solves = plan.source.parts.empty() ? 1 : 0;
    for (const basis::PartFacts& part : plan.source.parts) {
      solves += std::pow(static_cast<double>(part.size) / static_cast<double>(size), power);
    }
    return time * solves * std::pow(ratio, power);
  };
  const bool rest_is_cubic = options.values_only || options.refine == Refine::full;
  const bool check_is_cubic = !options.values_only && options.check == Check::exact;
  const double hermitian = grown(seconds.hermitian, 3);
  const double total = hermitian + grown(building, 3) + grown(seconds.input, 2) +
                       grown(seconds.solve - seconds.hermitian, rest_is_cubic ? 3 : 2.5) +
                       grown(seconds.check, check_is_cubic ? 3 : 2);
  const double planned_cores = static_cast<double>(plan.placement.ranks()) * plan.threads;
  const double speedup = std::pow(speedup_of_doubling, std::log2(planned_cores / cores));
  return {hermitian / speedup, total / speedup, a->size(), cores};
}

}  // namespace randdiag::workflow
