#include "workflow/stored_result.hpp"

#include <algorithm>

#include "core/messages.hpp"

namespace randdiag::workflow {

io::ResultFile open_result(const Communicator& ranks, const Request& request) {
  io::ResultFile result{
      ranks, request.result, request.eigenvectors, request.keep.value_or(Keep{}).first,
      request.solver.count || request.spectrum_size || !request.sector.conditions.empty()};
  if (request.keep && request.keep->within(result.count()) != result.kept()) {
    reject("⟦keep⟧ names {} eigenvectors, but the file holds {}",
           request.keep->within(result.count()).size, result.kept().size);
  }
  return result;
}

Json stored_report(const io::ResultFile& result) {
  const Json report = from_text(result.data().report);
  return report.is_object() ? report : Json::object();
}

std::optional<double> number_in(const Json& report, const char* place) {
  const Json::json_pointer key{place};
  if (!report.contains(key) || !report.at(key).is_number()) return std::nullopt;
  return report.at(key).get<double>();
}

Request with_sector_of(const io::ResultFile& result, Request request) {
  if (result.sector() == nullptr || !request.sector.conditions.empty()) return request;
  request.sector.conditions = at(request.result.string(), [&] {
    return symmetry::SectorChoice::read({"sector", result.sector()->label}).conditions;
  });
  return request;
}

std::vector<Range> slices_to_read(const io::ResultFile& result, const Run& run,
                                  const std::function<double(Index)>& bytes) {
  constexpr Index narrowest = 64;
  const Range kept = result.kept();
  const double room = 0.95 * run.memory().per_rank();
  Index width = kept.size;
  while (width > narrowest && bytes(width) > room) width -= width / 8;
  width = run.ranks().min(width);
  std::vector<Range> slices;
  for (Index first = kept.first; first < kept.end(); first += width) {
    slices.push_back({first, std::min(width, kept.end() - first)});
  }
  return slices;
}

}  // namespace randdiag::workflow
