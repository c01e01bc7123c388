#include <cmath>

#include "workflow/planning/plan.hpp"
#include "workflow/reports.hpp"

namespace randdiag::workflow {

std::string report_json(const JobPlan& plan) {
  const Placement& place = plan.placement;
  Json report = begin_report("ok", plan.run);
  add_sizes(report, plan.source.basis);
  report["method"] = name_of(place.route.method);
  report["passes"] = place.route.method == Method::filter ? place.route.slices : 0;
  report["lanes"] = place.route.lanes;
  report["nodes"] = place.nodes;
  report["fewest_nodes"] = plan.fewest_nodes;
  report["ranks"] = place.ranks();
  report["ranks_per_node"] = place.ranks_per_node;
  report["threads"] = plan.threads;
  report["grid"] = {place.shape.rows, place.shape.columns};
  report["block"] = plan.block;
  report["memory_bytes"] = {
      {"peak_rank", std::llround(place.peak_bytes)},
      {"peak_total", std::llround(place.peak_bytes * place.ranks())},
      {"reserved_rank", std::llround(place.reserved_bytes)},
      {"reserved_node", std::llround(place.reserved_bytes * place.ranks_per_node)}};
  report["disk_bytes"] = {{"output", std::llround(plan.output_bytes)},
                          {"checkpoint", std::llround(plan.checkpoint_bytes)}};
  report["seconds"] =
      plan.time ? Json{{"hermitian", plan.time->hermitian}, {"total", plan.time->total}} : Json();
  report["calibration"] =
      plan.time ? Json{{"n", plan.time->calibration_size}, {"cores", plan.time->calibration_cores}}
                : Json();
  report["fits_time_limit"] = plan.fits_time_limit ? Json(*plan.fits_time_limit) : Json();
  report["input"] = from_text(plan.source.identity);
  report["command"] = plan.run.command;
  return to_text(report);
}

}  // namespace randdiag::workflow
