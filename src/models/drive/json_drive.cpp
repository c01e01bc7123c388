#include "models/drive/json_drive.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/messages.hpp"
#include "models/drive/gates.hpp"
#include "models/drive/terms.hpp"

namespace randdiag::models {
namespace {

bool depends_on_time(const DriveStep& step, const Scope& scope) {
  const auto* sum = std::get_if<HamiltonianStep>(&step);
  return sum != nullptr && !scope.defines("t") &&
         std::ranges::any_of(sum->terms, &TermDefinition::mentions_time);
}

double tolerance_of(const DriveDefinition& drive, const Draws& draws) {
  return at(R"("tolerance")", [&] {
    const double value = evaluate(drive.tolerance, draws.constants());
    if (!(value > 0 && value < 1)) reject("it must lie between 0 and 1, and is {}", value);
    return value;
  });
}

double duration_of(const Quantity& quantity, Index step, Draws& draws) {
  return at(R"("duration")", [&] {
    const auto* expression = std::get_if<Expression>(&quantity);
    const double duration =
        expression != nullptr
            ? evaluate(*expression, draws.scope_at({}))
            : draws.signals_of(quantity, {{}}, "drive duration", step, 0)[0].offset;
    if (duration < 0) reject("it cannot be negative, and is {}", duration);
    return duration;
  });
}

double period_of(const DriveDefinition& drive, double elapsed, Draws& draws) {
  if (!drive.period) return elapsed > 0 ? elapsed : 1;
  return at(R"("period")", [&] {
    const double period = evaluate(*drive.period, draws.scope_at({}));
    if (period <= 0) reject("it must be positive, and is {}", period);
    return period;
  });
}

/// Evaluates, draws and repeats, for the basis and parameters of `facts`, and sets the rest of
/// them.
circuits::Schedule schedule_of(const DriveDefinition& drive, const ModelRequest& request,
                               ModelFacts& facts) {
  circuits::Schedule schedule{facts.basis};
  const Basis& chain = schedule.basis;
  Draws draws{chain, facts.parameters, drive.disorder, request.key};
  TermRealizer realizer{chain, draws};
  const double until = request.until.value_or(HUGE_VAL);
  const double tolerance = tolerance_of(drive, draws);
  const auto is_driven = [&](const DriveStep& step) {
    return depends_on_time(step, draws.scope_at({}));
  };
  // The steps that depend on time share the tolerance equally.
  const auto driven_steps = static_cast<double>(std::ranges::count_if(drive.steps, is_driven));

  double elapsed = 0;
  const auto add_step = [&](const DriveStep& step, Index number) {
    if (const auto* gates = std::get_if<GateStep>(&step)) {
      if (elapsed >= until) return;
      std::ranges::move(realize_gates(*gates, number, chain, draws),
                        std::back_inserter(schedule.steps));
      return;
    }
    const auto& sum = std::get<HamiltonianStep>(step);
    const double whole = duration_of(sum.duration, number, draws);
    const double start = std::exchange(elapsed, elapsed + whole);
    const double duration = std::min(whole, until - start);
    if (start >= until) return;
    if (sum.file) {
      schedule.steps.emplace_back(
          circuits::FileEvolution{sum.file->load, duration, sum.file->name});
      return;
    }
    schedule.steps.push_back(at(R"("hamiltonian")", [&]() -> circuits::Step {
      const std::vector<TimedTerm> terms = realizer.copies_of(sum.terms, number, duration);
      if (!is_driven(step)) return constant_evolution(terms, chain, duration);
      auto driven = driven_evolution(terms, chain, {start, duration, tolerance / driven_steps});
      facts.integration_error = facts.integration_error.value_or(0) + driven.timeline->error;
      return driven;
    }));
  };
  for (Index k = 0; k < std::ssize(drive.steps); ++k) {
    at(step_place(k), [&] { add_step(drive.steps[k], k); });
  }

  if (const double error = facts.integration_error.value_or(0); !(error <= tolerance)) {
    reject(
        R"("tolerance": {:g} cannot be met, as rounding in double precision leaves about {:.1e} )"
        "at this size and duration of the Hamiltonian; allow {:.0e} or more",
        tolerance, error, 3 * error);
  }
  facts.period = period_of(drive, elapsed, draws);
  if (request.until && elapsed > (1 + 1e-12) * facts.period) {
    reject(R"(the steps take {}, and the "period" is {}, so a time has no place among them)",
           elapsed, facts.period);
  }
  facts.random = draws.is_random();
  facts.oscillators.assign(realizer.oscillators.begin(), realizer.oscillators.end());
  return schedule;
}

class JsonDrive final : public DriveSource {
 public:
  explicit JsonDrive(DriveDefinition drive) : drive_{std::move(drive)} {}

  circuits::Schedule realize(const ModelRequest& request, ModelFacts& facts) const override {
    facts = describe_drive(drive_, request);
    return at(drive_.path, [&] { return schedule_of(drive_, request, facts); });
  }

  void add_identity(nlohmann::json& identity) const override {
    identity["drive"] = nlohmann::json::parse(drive_.contents);
    for (const NamedFile& file : drive_.matrix_files) {
      identity["files"].push_back(file.summary.fingerprint);
    }
  }

 private:
  DriveDefinition drive_;
};

}  // namespace

std::shared_ptr<const DriveSource> read_json_drive(const std::string& text, const std::string& path,
                                                   const MatrixFiles& files) {
  return std::make_shared<const JsonDrive>(parse_drive(text, path, files));
}

}  // namespace randdiag::models
