#include "workflow/checkpoint/solve_checkpoint.hpp"

#include "core/text.hpp"
#include "solver/checkpoint_store.hpp"
#include "solver/earlier_pairs.hpp"
#include "solver/option_table.hpp"
#include "solver/report_json.hpp"
#include "workflow/checkpoint/stop_request.hpp"

namespace randdiag {

struct SolveCheckpoint::Phase {
  std::string_view name;  ///< Of its files.
  std::string_view words;
};

namespace {

namespace fs = std::filesystem;

/// The notes of format 1 are flat: each name there, with its place in a report.
constexpr std::array renamed_keys{
    std::pair{"off_diagonal", "/error/off_diagonal"}, std::pair{"relative", "/error/relative"},
    std::pair{"orthogonality", "/error/orthogonality"}, std::pair{"method", "/error/method"},
    std::pair{"eigenvalue_error", "/error/eigenvalues"}};
/// The report's own `method`, whose name is taken there.
constexpr const char* solver_method = "solver_method";
/// Notes without it name the structure of the frame that was solved, and trust traces alone.
/// Before 3, the seed decided the side of the cut and the basis of a degenerate level.
constexpr const char* revision = "revision";

Json identity_of(const SourceFacts& source, const Options& options, double period) {
  Json identity{{"command", "solve"}, {"matrix", from_text(source.identity)}};
  identity.update(options_identity(solver_options(), options, Binds::solves));
  if (options.near) identity["period"] = period;
  return identity;
}

// Notes are JSON, which gives every finite double back exactly.
std::string notes_of(const Eigenpairs& pairs, int phases) {
  Json notes = json_of(pairs.report);
  notes[revision] = 3;
  notes[solver_method] = name_of(pairs.report.method);
  for (const auto& [flat, place] : renamed_keys) {
    const Json figure = notes.at(Json::json_pointer{place});
    notes[flat] = figure;
  }
  notes.erase("error");
  notes.erase("seconds");
  notes["finished"] = phases;
  notes["phases"] = pairs.report.phases;
  for (const Complex value : pairs.values) notes["values"].push_back({value.real(), value.imag()});
  return to_text(notes);
}

Eigenpairs eigenpairs_of(Json notes, Matrix vectors, std::uint64_t seed) {
  for (const auto& [flat, place] : renamed_keys) {
    const Json figure = notes.at(flat);
    notes.erase(flat);
    notes[Json::json_pointer{place}] = figure;
  }
  notes["method"] = notes.value(solver_method, Json());
  Eigenpairs pairs{{}, std::move(vectors), report_from(notes)};
  for (const Json& value : notes.at("values")) {
    pairs.values.emplace_back(value.at(0).get<double>(), value.at(1).get<double>());
  }
  Report& report = pairs.report;
  notes.at("phases").get_to(report.phases);
  report.n = pairs.vectors.rows();
  report.count = std::ssize(pairs.values);
  report.unitary = !report.phases.empty();
  report.seed = seed;
  return pairs;
}

/// Corrects a report from notes without a revision. False if the eigenvalues cannot be trusted.
bool bring_up_to_date(Report& report, Run& run, const Source& source) {
  const bool by_traces = report.error.method == ErrorMethod::traces;
  if (!by_traces && !source.facts().cost.has_symmetric_frame) return true;
  const Assessment found = assess(*source.build(run));
  report.structure = found.structure;
  if (by_traces) report.error.eigenvalues = report.error.relative;
  return !by_traces || is_surely_normal(found);
}

}  // namespace

class SolveCheckpoint::Store final : public CheckpointStore {
 public:
  explicit Store(SolveCheckpoint& owner)
      : owner_{owner}, run_{owner.run_}, folder_{owner.folder_} {}

  void save(std::string_view name, const std::string& notes, const Matrix& matrix) override {
    try {
      save_phase(folder_, name, notes, matrix);
    } catch (const Error& error) {
      run_.warn(fmt::format("the checkpoint lacks {}: {}", name, error.what()));
    }
  }

  std::optional<Part> load(std::string_view name, const Grid& grid) override {
    if (!has_phase(run_.ranks(), folder_, name)) return std::nullopt;
    std::optional<SavedPhase> saved = load_phase(grid, folder_, name);
    if (saved) return Part{std::move(saved->notes), std::move(saved->matrix)};
    run_.warn(fmt::format("{} in the checkpoint is damaged, so it is computed again", name));
    return std::nullopt;
  }

  void drop(std::string_view name) override { remove_phase(run_.ranks(), folder_, name); }
  void count_as_resumed() override { ++owner_.resumed_; }
  bool is_asked_to_stop() override { return run_.ranks().any(stop_requested()); }
  void stop(std::string_view when) override { owner_.stop_if_requested(when); }

 private:
  SolveCheckpoint& owner_;
  Run& run_;
  const CheckpointDirectory& folder_;
};

bool holds_dense_solve(const Communicator& ranks, const fs::path& folder) {
  std::error_code ignored;
  return ranks.any(ranks.is_root() && fs::exists(folder / "hermitian.record", ignored));
}

double checkpoint_bytes(const SourceFacts& source, const Options& options, const Route& route) {
  if (route.finished_bytes > 0) {
    const auto n = static_cast<double>(source.size());
    const double ranks = route.resources.shape.rows * route.resources.shape.columns;
    // Each batch of sectors has a file for each rank.
    const double batches = source.is_matrix_free() ? static_cast<double>(source.parts.size()) : n;
    return route.finished_bytes +
           std::min(source.memory.kept_matrices, 1.0) * (sizeof(Complex) * n + 72) * n +
           static_cast<double>(source.identity.size()) +
           4096 * (ranks + 1) * (std::min(batches, 64 + n / 1024) + 2);
  }
  if (route.method == Method::filter) {
    // A stopped series is no larger than it is in memory, and is dropped once it has ended.
    const double ranks = route.resources.shape.rows * route.resources.shape.columns;
    const auto count = static_cast<double>(options.count.value_or(source.size()));
    const double vectors =
        options.values_only ? 0
                            : (sizeof(Complex) * static_cast<double>(source.size()) + 72) * count;
    const double series = ranks * route.reserved_bytes;
    return (route.slices > 1 ? vectors + series : std::max(vectors, series)) + 100 * count +
           static_cast<double>(source.identity.size()) +
           4096 * (ranks + 1) * static_cast<double>(route.slices + 6);
  }
  const auto n = static_cast<double>(source.size());
  const double matrices = std::min(source.memory.kept_matrices, 1.0) +
                          (route.expects_vectors ? 1 : 0) + (options.values_only ? 0 : 1);
  // Each column has a header, and each file may end in a block of its own.
  const double files = 3 * (1.0 + route.resources.shape.rows * route.resources.shape.columns) + 2;
  return (matrices * (sizeof(Complex) * n + 72) + 100) * n +
         static_cast<double>(source.identity.size()) + 4096 * files;
}

SolveCheckpoint::SolveCheckpoint(Run& run, const fs::path& folder, const Source& source,
                                 const Options& options, double period)
    : run_{run},
      source_{source},
      folder_{run.ranks(), folder, identity_of(source.facts(), options, period), options.seed},
      operator_{run, folder_, source} {}

std::unique_ptr<CheckpointStore> SolveCheckpoint::store() {
  return operator_.is_in_doubt() ? nullptr : std::make_unique<Store>(*this);
}

bool SolveCheckpoint::is_finished() const { return has_phase(run_.ranks(), folder_, "eigenpairs"); }

std::optional<Eigenpairs> SolveCheckpoint::finished_pairs(const Options& options,
                                                          const Route& route) {
  if (!source_.facts().parts.empty()) return std::nullopt;
  std::optional<SavedPhase> saved = load({"eigenpairs", "the eigenpairs"});
  if (!saved) return std::nullopt;
  const Json notes = from_text(saved->notes);
  Eigenpairs pairs = eigenpairs_of(notes, std::move(saved->matrix), folder_.seed());
  if (operator_.is_in_doubt())
    operator_.confirm_result(*source_.build(run_), pairs, options, route);
  if (!notes.contains(revision) && !bring_up_to_date(pairs.report, run_, source_)) {
    run_.phase("solving again, as an earlier version checked these eigenvalues too weakly");
    resumed_ = finished_ = 0;
    return std::nullopt;
  }
  if (notes.value(revision, 0) < 3 && !bring_to_present_form(pairs)) {
    run_.phase("refining again, as an earlier version left these eigenpairs to the seed");
    resumed_ = finished_ = 0;
    return std::nullopt;
  }
  notes.at("finished").get_to(resumed_);
  return pairs;
}

std::unique_ptr<Operator> SolveCheckpoint::build() {
  constexpr Phase input{"input", "the matrix"};
  if (std::optional<SavedPhase> saved = load(input)) {
    OperatorFacts facts = source_.facts();
    facts.leak = number_from<double>(saved->notes).value_or(0);
    facts.parts.clear();
    auto a = std::make_unique<StoredOperator>(std::move(saved->matrix), std::move(facts));
    operator_.confirm_matrix(*a);
    return a;
  }
  std::unique_ptr<Operator> a = source_.build(run_);
  operator_.sign(*a);
  // An operator keeps its entries just where they are costly to get again.
  const double leak = a->facts().leak;
  if (a->stored() != nullptr && !operator_.is_in_doubt())
    save(input, leak > 0 ? fmt::format("{}", leak) : "", *a->stored());
  return a;
}

Eigenpairs SolveCheckpoint::diagonalize(const Operator& a, Options options, const Route& route,
                                        Hooks hooks) {
  static constexpr Phase hermitian{"hermitian", "the Hermitian solve"};
  options.seed = folder_.seed();
  hooks.load_hermitian = [&]() -> std::optional<HermitianPhase> {
    std::optional<SavedPhase> saved = load(hermitian);
    if (!saved) {
      stop_if_requested("before the Hermitian solve");
      return std::nullopt;
    }
    const Json notes = from_text(saved->notes);
    const Report chosen = report_from(notes);
    return HermitianPhase{chosen.mu, chosen.backend, notes.at("values").get<std::vector<double>>(),
                          std::move(saved->matrix)};
  };
  hooks.save_hermitian = [&](const HermitianPhase& m) {
    // The disk was not asked for more than the route expects.
    if (!route.expects_vectors) return;
    const Json notes{{"mu", m.mu}, {"backend", name_of(m.backend)}, {"values", m.values}};
    save(hermitian, notes.dump(), m.vectors);
  };
  Store store{*this};
  hooks.store = &store;
  if (hooks.on_slice) {
    hooks.on_slice = [&, take = hooks.on_slice](const Eigenpairs& some) {
      operator_.confirm_slice(a, some);
      take(some);
    };
  }
  Eigenpairs pairs = randdiag::diagonalize(a, options, route, hooks);
  operator_.confirm_result(a, pairs, options, route);
  // Slices and sectors are in the checkpoint already.
  if (pairs.first_vector > 0 || route.by_sectors) return pairs;
  save({"eigenpairs", "the eigenpairs"}, notes_of(pairs, finished_ + 1), pairs.vectors);
  return pairs;
}

std::optional<SavedPhase> SolveCheckpoint::load(const Phase& phase) {
  if (!has_phase(run_.ranks(), folder_, phase.name)) return std::nullopt;
  run_.phase(fmt::format("taking {} from the checkpoint", phase.words));
  std::optional<SavedPhase> saved = load_phase(run_.grid(), folder_, phase.name);
  if (saved) {
    if (saved->matrix.rows() != source_.facts().size())
      folder_.refuse("its matrix has another size");
    ++resumed_;
    ++finished_;
  } else {
    run_.warn(fmt::format("the checkpoint of {} is damaged, so that phase is computed again",
                          phase.words));
  }
  return saved;
}

void SolveCheckpoint::save(const Phase& phase, std::string_view notes, const Matrix& matrix) {
  ++finished_;
  run_.phase(fmt::format("saving {}", phase.words));
  try {
    save_phase(folder_, phase.name, notes, matrix);
  } catch (const Error& error) {
    run_.warn(fmt::format("going on without a checkpoint of {}: {}", phase.words, error.what()));
    return;
  }
  stop_if_requested(fmt::format("after saving {}", phase.words));
}

void SolveCheckpoint::stop_if_requested(std::string_view when) const {
  if (!run_.ranks().any(stop_requested())) return;
  throw Error{Failure::stopped,
              fmt::format("stopped on request {}; the same command resumes from {}", when,
                          folder_.path().string())};
}

}  // namespace randdiag
