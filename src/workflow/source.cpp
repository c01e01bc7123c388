#include "workflow/source.hpp"

#include "core/json.hpp"
#include "io/results/writers.hpp"
#include "solver/sectors/solve.hpp"
#include "workflow/model_input.hpp"
#include "workflow/options.hpp"
#include "workflow/sectors.hpp"
#include "workflow/sites.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

std::string file_identity(const Communicator& ranks, const fs::path& path,
                          const io::MatrixFile& file, const io::ReadOptions& reading) {
  const io::FileDescription& found = file.description();
  std::error_code ignored;
  Json identity{{"file", fs::weakly_canonical(path, ignored).string()},
                {"format", found.format},
                {"dataset", found.stored_name}};
  identity.update(options_report(reading_options(), reading));
  if (const Basis basis = file.facts().basis; basis.sites()) {
    identity["sites"] = basis.dimensions().size();
    add_levels(identity, basis);
  }
  if (found.format == "HDF5" && found.dataset.ends_with("matrix") && file.rereads()) {
    if (const auto label = io::sector_label_in(ranks, path)) identity["block_of"] = *label;
  }
  return to_text(identity);
}

}  // namespace

Source::Source(Run& run, const Request& request, const Basis& expected)
    : backend_{request.solver.backend} {
  SectorFinder finder{run, request.sector};
  if (request.matrix) {
    const fs::path& path = *request.matrix;
    io::MatrixFile& file = file_.emplace(open_matrix(run, request));
    const io::FileDescription& found = file.description();
    if (!request.model.local_dimension.empty()) {
      file.set_basis(requested_sites(request, file.size(), path));
    } else if (expected.size() == file.size()) {
      file.set_basis(expected);
    }
    facts_ = {finder.facts_of_matrix(file.facts()),
              1,
              path.string() + (found.dataset.empty() ? "" : " (" + found.dataset + ")"),
              file_identity(run.ranks(), path, file, request.reading),
              {path},
              file.facts().basis.sites().has_value()};
    require_own_sites(request, from_text(facts_.identity), path);
  } else {
    std::vector<fs::path> inputs;
    const models::ModelRequest asked = read_model(run, request, inputs);
    model_ = agreed_model(run.ranks(), [&] {
      return std::make_shared<const models::Model>(model_for(asked, request.sector));
    });
    const models::Model& model = *model_;
    facts_ = {finder.facts_of(model),
              model.facts().period,
              model.facts().label,
              model.identity(),
              inputs,
              model.facts().basis.sites().has_value(),
              model.facts().integration_error,
              model.facts().oscillators};
  }
  std::ranges::copy(further_inputs(request), std::back_inserter(facts_.inputs));
  facts_.identity = identity_in(request.sector, facts_.identity);
  if (const Sector* sector = facts_.basis.sector()) facts_.label += ", sector " + sector->label;
}

std::unique_ptr<Operator> Source::build(Run& run) const {
  run.phase(fmt::format("{} {}", file_ ? "reading" : "building", facts_.label));
  if (model_) {
    return build_on(facts_.basis, *model_, run.grid(),
                    {{backend_}, [&](const std::string& text) { run.warn(text); }});
  }
  std::unique_ptr<Operator> whole = file_.value().as_operator(run.grid());
  if (facts_.basis.sector() == nullptr) return whole;
  return solver::sectors::in_sector(std::move(whole), facts_.basis);
}

}  // namespace randdiag::workflow
