#include "models/drive/realization.hpp"

#include <algorithm>

#include "core/messages.hpp"
#include "models/drive/gates.hpp"
#include "models/drive/terms.hpp"

namespace randdiag {
namespace {

class Realizer {
 public:
  Realizer(const DriveDefinition& drive, ModelFacts& facts, const ModelRequest& request)
      : drive_{drive},
        until_{request.until.value_or(HUGE_VAL)},
        facts_{facts},
        draws_{drive, facts, request.key},
        terms_{drive, facts.basis, draws_} {}

  Schedule run() {
    tolerance_ = at(R"("tolerance")", [&] {
      const double value = evaluate(drive_.tolerance, draws_.constants());
      if (!(value > 0 && value < 1)) reject("it must lie between 0 and 1, and is {}", value);
      return value;
    });
    driven_steps_ = std::ranges::count_if(drive_.steps, [&](const DriveStep& step) {
      const auto* sum = std::get_if<HamiltonianStep>(&step);
      return sum != nullptr && depends_on_time(*sum);
    });
    for (const DriveStep& step : drive_.steps) {
      at(step_place(step_), [&] { std::visit([&](const auto& kind) { add_step(kind); }, step); });
      ++step_;
    }
    require_tolerance();
    facts_.period = period();
    if (std::isfinite(until_) && elapsed_ > (1 + 1e-12) * facts_.period) {
      reject(R"(the steps take {}, and the "period" is {}, so a time has no place among them)",
             elapsed_, facts_.period);
    }
    facts_.random = draws_.is_random();
    facts_.oscillators = terms_.oscillators();
    return {facts_.basis, std::move(steps_)};
  }

 private:
  bool depends_on_time(const HamiltonianStep& step) {
    if (draws_.scope_at({}).defines("t")) return false;
    return std::ranges::any_of(step.terms, [](const TermDefinition& term) {
      const auto* real = std::get_if<Expression>(&term.coefficient);
      return (real != nullptr && real->mentions("t")) || term.imaginary_part.mentions("t") ||
             term.waveform;
    });
  }

  double duration_of(const Quantity& quantity) {
    return at(R"("duration")", [&] {
      const auto* expression = std::get_if<Expression>(&quantity);
      const double duration =
          expression != nullptr
              ? evaluate(*expression, draws_.scope_at({}))
              : draws_.signals_of(quantity, {{}}, "drive duration", step_, 0).front().offset;
      if (duration < 0) reject("it cannot be negative, and is {}", duration);
      elapsed_ += duration;
      return duration;
    });
  }

  double period() {
    if (!drive_.period) return elapsed_ > 0 ? elapsed_ : 1;
    return at(R"("period")", [&] {
      const double period = evaluate(*drive_.period, draws_.scope_at({}));
      if (period <= 0) reject("it must be positive, and is {}", period);
      return period;
    });
  }

  void add_step(const HamiltonianStep& step) {
    const double start = elapsed_;
    const double duration = std::min(duration_of(step.duration), until_ - start);
    if (start >= until_) return;
    at(R"("hamiltonian")", [&] {
      const TermSum sum = terms_.sum_of(step, step_, duration);
      if (!depends_on_time(step)) return steps_.push_back(sum.constant_evolution(duration));
      DrivenEvolution driven =
          sum.driven_evolution({start, duration, tolerance_ / static_cast<double>(driven_steps_)});
      facts_.integration_error = facts_.integration_error.value_or(0) + driven.timeline->error;
      steps_.emplace_back(std::move(driven));
    });
  }

  void add_step(const FileStep& step) {
    const NamedFile& file = drive_.matrix_files[step.file];
    const double start = elapsed_;
    const double duration = std::min(duration_of(step.duration), until_ - start);
    if (start >= until_) return;
    steps_.emplace_back(FileEvolution{file.path, duration, drive_.path + ": " + file.place});
  }

  void add_step(const GateStep& step) {
    if (elapsed_ >= until_) return;
    for (GateLayer& layer : realize_gates(step, step_, facts_.basis, draws_)) {
      steps_.emplace_back(std::move(layer));
    }
  }

  void require_tolerance() const {
    const double error = facts_.integration_error.value_or(0);
    if (error <= tolerance_) return;
    reject(
        R"("tolerance": {:g} cannot be met, as rounding in double precision leaves about {:.1e} )"
        "at this size and duration of the Hamiltonian; allow {:.0e} or more",
        tolerance_, error, 3 * error);
  }

  const DriveDefinition& drive_;
  double until_;
  ModelFacts& facts_;
  Draws draws_;
  TermRealizer terms_;
  std::vector<Step> steps_;
  Index step_ = 0;
  double elapsed_ = 0;
  /// The steps that depend on time share it equally.
  double tolerance_ = 0;
  Index driven_steps_ = 0;
};

}  // namespace

Schedule realize(const DriveDefinition& drive, ModelFacts& facts, const ModelRequest& request) {
  return Realizer{drive, facts, request}.run();
}

}  // namespace randdiag
