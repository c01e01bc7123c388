#include "solver/dense/steps.hpp"

#include "core/json.hpp"
#include "linalg/local.hpp"
#include "solver/check/products.hpp"
#include "solver/checkpoint_store.hpp"
#include "solver/dense/combination.hpp"
#include "solver/dense/sketch.hpp"
#include "solver/dense/tuning.hpp"
#include "solver/report_json.hpp"

namespace randdiag::solver {
namespace {

std::optional<HermitianPhase> saved_phase(CheckpointStore& store, const Grid& grid) {
  std::optional<CheckpointStore::Part> part = store.load("hermitian", grid);
  if (!part) {
    store.stop_if_asked("before the Hermitian solve");
    return std::nullopt;
  }
  store.count_as_resumed();
  const Report chosen = report_from(from_text(part->notes));
  return HermitianPhase{chosen.mu, chosen.backend, std::move(part->numbers),
                        std::move(part->matrix)};
}

void save_phase(CheckpointStore& store, const HermitianPhase& m) {
  const Json notes{{"mu", m.mu}, {"backend", name_of(m.backend)}};
  if (store.save("hermitian", to_text(notes), m.values, m.vectors)) {
    store.stop_if_asked("after saving the Hermitian solve");
  }
}

/// The Hermitian solve and the windows.
DenseSolution first_solution(const DenseProblem& problem, Matrix entries) {
  const Complex shift = subtract_mean(problem, entries);
  const bool needs_no_more = !problem.is_paper() && is_hermitian(problem.screen.structure) &&
                             choose_coefficients(problem) == hermitian_part;
  std::optional<Sketch> sketch;
  if (!problem.is_paper() && !needs_no_more && entries.rows() >= dense_tuning.least_sketched) {
    sketch.emplace(entries, problem.key);
  }

  CheckpointStore* const store = problem.hooks.store;
  std::optional<HermitianPhase> m =
      store != nullptr ? saved_phase(*store, problem.a.grid()) : std::nullopt;
  // The run that saved it may have found less structure.
  if (m && !problem.is_paper() &&
      ((needs_no_more && m->mu != hermitian_part) ||
       (problem.is_symmetric() &&
        problem.a.grid().all().any(!linalg::is_real(m->vectors.local()))))) {
    m.reset();
  }
  if (m) {
    matrix::discard(std::move(entries));
    problem.log.backend = m->backend;
  } else {
    m = solve_combination(problem, std::move(entries), shift, true);
    // The disk was not asked for more than the route expects.
    if (store != nullptr && problem.route.expects_vectors) save_phase(*store, *m);
  }

  problem.hooks.announce("refinement");
  DenseSolution solution{.values = {m->values.begin(), m->values.end()},
                         .vectors = std::move(m->vectors),
                         .noise = problem.screen.noise,
                         .mu = m->mu};
  if (sketch) {
    solution.values = std::move(*sketch).refine(solution.vectors, m->values, direction_of(m->mu),
                                                problem.reachable_goal(), problem.is_symmetric());
  } else if (!needs_no_more) {
    solution.values = rayleigh_pairs(problem.a, solution.vectors, linalg::Sums::plain).values;
    return solution;
  }
  for (Complex& value : solution.values) value += shift;
  return solution;
}

}  // namespace

DenseSolution solve_normal(const DenseProblem& problem, Matrix entries, const Probes& probes) {
  DenseSolution solution = first_solution(problem, std::move(entries));
  bool is_done = recover(problem, probes, solution);
  // A cluster that does not fit is most of the matrix, so a new start costs little more, and needs
  // no memory.
  RandomStream fresh_keys{problem.key, "restarts"};
  for (int restart = 0; !is_done && restart < dense_tuning.most_restarts; ++restart) {
    const int rounds = solution.exact_rounds;
    matrix::discard(std::move(solution.vectors));
    const RandomKey key{problem.key.seed, fresh_keys.bits()};
    Options options = problem.options;
    options.mu = draw_coefficients(problem.a.grid().all(), key);
    const Hooks hooks{.on_phase = problem.hooks.on_phase};
    const DenseProblem afresh{problem.a,     problem.screen, options,
                              problem.route, hooks,          problem.log,
                              key,           problem.goal,   problem.depth};
    solution = first_solution(afresh, problem.a.matrix());
    is_done = recover(afresh, probes, solution);
    solution.exact_rounds += rounds;
  }
  return solution;
}

}  // namespace randdiag::solver
