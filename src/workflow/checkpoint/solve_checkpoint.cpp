#include "workflow/checkpoint/solve_checkpoint.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "randdiag/core/text.hpp"
#include "randdiag/solver/choices.hpp"
#include "workflow/checkpoint/stop_request.hpp"

namespace randdiag {

struct SolveCheckpoint::Phase {
  std::string_view name;  ///< Of its files.
  std::string_view words;
};

namespace {

namespace fs = std::filesystem;
using nlohmann::json;

json or_null(const auto& value) { return value ? json(*value) : json(); }

std::optional<double> optional_number(const json& value) {
  return value.is_null() ? std::nullopt : std::optional{value.get<double>()};
}

/// The one of `choices` that has this name. Names are stored, as numbers change between versions.
template <class Enum, std::size_t count>
Enum named(const json& name, const std::array<Enum, count>& choices) {
  for (const Enum choice : choices) {
    if (name.get<std::string>() == name_of(choice)) return choice;
  }
  throw Error{Failure::bad_input, "the checkpoint is of a newer version; resume it with that one"};
}

json identity_of(const SourceFacts& source, const Options& options) {
  return {{"command", "solve"},
          {"matrix", json::parse(source.identity)},
          {"backend", name_of(options.backend)},
          {"mu", or_null(options.mu)},
          {"refine", name_of(options.refine)},
          {"check", name_of(options.check)},
          {"tolerance", options.tolerance},
          {"values-only", options.values_only}};
}

// Notes are JSON, which gives every finite double back exactly.
std::string notes_of(const Eigenpairs& pairs, int phases) {
  const Report& report = pairs.report;
  json values = json::array();
  for (const Complex value : pairs.values) values.push_back({value.real(), value.imag()});
  return json{{"values", values},
              {"finished", phases},
              {"status", name_of(report.status)},
              {"warnings", report.warnings},
              {"norm", report.norm},
              {"structure", name_of(report.structure)},
              {"phases", report.phases},
              {"backend", name_of(report.backend)},
              {"mu", report.mu},
              {"refine", name_of(report.refine)},
              {"exact_rounds", report.exact_rounds},
              {"off_diagonal", or_null(report.error.off_diagonal)},
              {"relative", report.error.relative},
              {"orthogonality", or_null(report.error.orthogonality)},
              {"method", name_of(report.error.method)},
              {"eigenvalue_error", report.error.eigenvalues}}
      .dump(-1, ' ', false, json::error_handler_t::replace);
}

Eigenpairs eigenpairs_of(const json& notes, Matrix vectors, std::uint64_t seed) {
  Eigenpairs pairs{{}, std::move(vectors), {}};
  for (const json& value : notes.at("values")) {
    pairs.values.emplace_back(value.at(0).get<double>(), value.at(1).get<double>());
  }
  Report& report = pairs.report;
  report.status = named(notes.at("status"), std::array{Status::ok, Status::approximate});
  notes.at("warnings").get_to(report.warnings);
  report.n = std::ssize(pairs.values);
  notes.at("norm").get_to(report.norm);
  report.structure =
      named(notes.at("structure"),
            std::array{Structure::general, Structure::hermitian, Structure::real_symmetric,
                       Structure::complex_symmetric, Structure::real});
  notes.at("phases").get_to(report.phases);
  report.unitary = !report.phases.empty();
  report.backend = named(notes.at("backend"), all_backends);
  report.seed = seed;
  notes.at("mu").get_to(report.mu);
  report.refine = named(notes.at("refine"), all_refinements);
  notes.at("exact_rounds").get_to(report.exact_rounds);
  report.error = {
      .off_diagonal = optional_number(notes.at("off_diagonal")),
      .relative = notes.at("relative"),
      .orthogonality = optional_number(notes.at("orthogonality")),
      .method = named(notes.at("method"),
                      std::array{ErrorMethod::exact, ErrorMethod::estimate, ErrorMethod::traces}),
      .eigenvalues = notes.at("eigenvalue_error")};
  return pairs;
}

void require_room(const CheckpointDirectory& folder, double bytes) {
  std::error_code unknown;
  double room = static_cast<double>(fs::space(folder.path(), unknown).available);
  if (unknown) return;
  for (const fs::path& file : folder.files("")) {
    room += static_cast<double>(fs::file_size(file, unknown));
  }
  if (bytes <= room) return;
  throw Error{Failure::resources,
              fmt::format("the checkpoint needs {} of disk, but {} has only {}; free some space or "
                          "choose another --checkpoint",
                          format_bytes(bytes), folder.path().string(), format_bytes(room))};
}

}  // namespace

double checkpoint_bytes(const SourceFacts& source, const Options& options) {
  const auto n = static_cast<double>(source.size);
  const double matrices = std::min(source.kept_matrices, 1.0) + (options.values_only ? 0 : 2);
  return (matrices * sizeof(Complex) * n + 300) * n;
}

SolveCheckpoint::SolveCheckpoint(Run& run, const fs::path& folder, const SourceFacts& source,
                                 const Options& options)
    : run_{run}, folder_{run.ranks(), folder, identity_of(source, options), options.seed} {
  run.ranks().on_root([&] { require_room(folder_, checkpoint_bytes(source, options)); });
}

std::optional<Eigenpairs> SolveCheckpoint::finished_pairs() {
  std::optional<SavedPhase> saved = load({"eigenpairs", "the eigenpairs"});
  if (!saved) return std::nullopt;
  const json notes = json::parse(saved->notes);
  notes.at("finished").get_to(resumed_);
  return eigenpairs_of(notes, std::move(saved->matrix), folder_.seed());
}

std::unique_ptr<Operator> SolveCheckpoint::build(const MatrixSource& source, Backend backend) {
  constexpr Phase input{"input", "the matrix"};
  if (std::optional<SavedPhase> saved = load(input)) {
    return std::make_unique<StoredOperator>(std::move(saved->matrix));
  }
  std::unique_ptr<Operator> a = source.build(run_, backend);
  // An operator keeps its entries just where they are costly to get again.
  if (a->stored() != nullptr && !a->applies_directly() && a->symmetric_frame() == nullptr) {
    save(input, "", *a->stored());
  }
  return a;
}

Eigenpairs SolveCheckpoint::diagonalize(const Operator& a, Options options, Hooks hooks) {
  static constexpr Phase hermitian{"hermitian", "the Hermitian solve"};
  options.seed = folder_.seed();
  hooks.load_hermitian = [&]() -> std::optional<HermitianPhase> {
    std::optional<SavedPhase> saved = load(hermitian);
    if (!saved) {
      stop_if_requested("before the Hermitian solve");
      return std::nullopt;
    }
    const json notes = json::parse(saved->notes);
    return HermitianPhase{notes.at("mu").get<Coefficients>(),
                          named(notes.at("backend"), all_backends),
                          notes.at("values").get<std::vector<double>>(), std::move(saved->matrix)};
  };
  hooks.save_hermitian = [&](const HermitianPhase& m) {
    const json notes{{"mu", m.mu}, {"backend", name_of(m.backend)}, {"values", m.values}};
    save(hermitian, notes.dump(), m.vectors);
  };
  Eigenpairs pairs = randdiag::diagonalize(a, options, hooks);
  save({"eigenpairs", "the eigenpairs"}, notes_of(pairs, finished_ + 1), pairs.vectors);
  return pairs;
}

std::optional<SavedPhase> SolveCheckpoint::load(const Phase& phase) {
  if (!has_phase(run_.ranks(), folder_, phase.name)) return std::nullopt;
  run_.phase(fmt::format("taking {} from the checkpoint", phase.words));
  std::optional<SavedPhase> saved = load_phase(run_.grid(), folder_, phase.name);
  if (saved) {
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
