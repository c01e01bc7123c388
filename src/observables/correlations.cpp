// The autocorrelation and the spectral function are two sums over the same weights |P_ab|²/n.
#include <cmath>
#include <numbers>

#include "core/messages.hpp"
#include "linalg/distributed.hpp"
#include "linalg/local.hpp"
#include "linalg/workers.hpp"
#include "matrix/regions.hpp"
#include "observables/level_statistics.hpp"
#include "observables/named_operator.hpp"
#include "observables/observable.hpp"
#include "observables/spectrum_kind.hpp"

namespace randdiag::observables {
namespace {

constexpr Index bins_in_a_decade = 8;
/// Six decades below π, and the bin that starts at 0.
constexpr Index frequency_bins = 6 * bins_in_a_decade + 1;

/// Of the bins, as differences of phases.
std::vector<double> phase_edges() {
  std::vector<double> edges{0};
  for (Index below = frequency_bins - 1; below >= 0; --below) {
    edges.push_back(std::numbers::pi *
                    std::pow(10.0, -static_cast<double>(below) / bins_in_a_decade));
  }
  return edges;
}

/// P·V for some `columns` of V, projected back into the basis.
Matrix images_of(const OperatorMeter& meter, const Basis& basis, const Matrix& vectors,
                 Range columns) {
  const Communicator& ranks = vectors.grid().all();
  const Range rows{0, vectors.rows()};
  Matrix images{vectors.grid(), rows.size, columns.size};
  for (const Range mine : matrix::panel_rounds(ranks, {0, columns.size}, rows.size)) {
    LocalMatrix<Complex> panel =
        matrix::fetch(vectors, {rows, {columns.first + mine.first, mine.size}});
    ranks.agree([&] {
      linalg::parallel_for(mine.size, [&](Index j, int) {
        const std::span<Complex> column = panel.view().column(j);
        std::ranges::copy(in_basis(basis, meter.apply(on_support(basis, column))), column.begin());
      });
    });
    matrix::store(images, {rows, mine}, panel);
  }
  return images;
}

/// This rank's weights in one panel, with the phases of their rows and columns.
struct WeightPanel {
  LocalMatrix<double> weights;
  std::vector<double> row_phases;
  std::vector<double> column_phases;
};

/// Around the circle.
double phase_distance(double a, double b) {
  return std::min(std::abs(a - b), 2 * std::numbers::pi - std::abs(a - b));
}

/// Shows `visit` the weights of different eigenvalues with a < b, each doubled for its mirror
/// image. Gives the sum of those of equal eigenvalues, which do not change in time.
double visit_weights(const OperatorMeter& meter, const Spectrum& spectrum, const Matrix& vectors,
                     const std::function<void(const WeightPanel&)>& visit) {
  constexpr Index panel_columns = 256;
  const Communicator& ranks = vectors.grid().all();
  const std::vector<double> phases = phases_of(spectrum);
  const Index n = vectors.columns();
  const double resolution = phase_resolution(spectrum);
  double constant = 0;
  for (Index first = 0; first < n; first += panel_columns) {
    const Range columns{first, std::min(panel_columns, n - first)};
    const Matrix elements =
        linalg::product(Op::adjoint, {vectors, Range{0, columns.end()}}, Op::none,
                        images_of(meter, spectrum.basis, vectors, columns));
    ranks.agree([&] {
      const View<const Complex> local = elements.local();
      WeightPanel panel{{local.rows, local.columns}};
      for (Index i = 0; i < local.rows; ++i) {
        panel.row_phases.push_back(phases[elements.row_axis().to_global(i)]);
      }
      for (Index j = 0; j < local.columns; ++j) {
        const Index b = first + elements.column_axis().to_global(j);
        panel.column_phases.push_back(phases[b]);
        for (Index i = 0; i < local.rows; ++i) {
          const Index a = elements.row_axis().to_global(i);
          const double weight = std::norm(local(i, j)) / static_cast<double>(n);
          if (a == b) constant += weight;
          if (a >= b) continue;
          const bool is_degenerate = phase_distance(phases[a], phases[b]) <= resolution;
          (is_degenerate ? constant : panel.weights(i, j)) += 2 * weight;
        }
      }
      if (local.rows > 0 && local.columns > 0) visit(panel);
    });
  }
  return ranks.sum(constant);
}

/// The cosine and the sine of each phase at each time, in alternate columns.
LocalMatrix<double> cosines_and_sines(const std::vector<double>& phases,
                                      std::span<const Index> times) {
  LocalMatrix<double> table{std::ssize(phases), 2 * std::ssize(times)};
  for (Index k = 0; k < std::ssize(times); ++k) {
    for (Index i = 0; i < table.rows(); ++i) {
      const Complex factor = phase_factor(phases[i], times[k]);
      table(i, 2 * k) = factor.real();
      table(i, 2 * k + 1) = factor.imag();
    }
  }
  return table;
}

/// The cosine of a difference is a sum of two products, which makes this a matrix product.
void add_cosines(const WeightPanel& panel, std::span<const Index> times, std::span<double> sums) {
  constexpr Index times_at_once = 32;
  linalg::parallel_for(ceil_divide(std::ssize(times), times_at_once), [&](Index batch, int) {
    const Index first = batch * times_at_once;
    const auto some = times.subspan(first, std::min(times_at_once, std::ssize(times) - first));
    const LocalMatrix<double> of_columns = cosines_and_sines(panel.column_phases, some);
    LocalMatrix<double> summed{of_columns.rows(), of_columns.columns()};
    linalg::multiply(1.0, Op::adjoint, panel.weights, Op::none,
                     cosines_and_sines(panel.row_phases, some), 0.0, summed);
    for (Index k = 0; k < summed.columns(); ++k) {
      for (Index j = 0; j < summed.rows(); ++j)
        sums[first + k / 2] += summed(j, k) * of_columns(j, k);
    }
  });
}

void add_to_bins(const WeightPanel& panel, const std::vector<double>& edges,
                 std::span<double> bins) {
  for (Index j = 0; j < panel.weights.columns(); ++j) {
    for (Index i = 0; i < panel.weights.rows(); ++i) {
      const double folded = phase_distance(panel.row_phases[i], panel.column_phases[j]);
      const auto above = std::upper_bound(edges.begin() + 1, edges.end() - 1, folded);
      bins[above - edges.begin() - 1] += panel.weights(i, j);
    }
  }
}

/// An operator, and which of the two sums are asked for.
struct Correlated {
  NamedOperator named;
  bool in_time = false;
  bool in_frequency = false;
};

void observe_correlation(const Correlated& one, const std::vector<Index>& times,
                         const Spectrum& spectrum, const Matrix& vectors, double period,
                         Observations& found) {
  std::vector<double> edges = phase_edges();
  std::vector<double> curve(one.in_time ? times.size() : 0);
  std::vector<double> bins(one.in_frequency ? frequency_bins : 0);
  const auto& [key, meter] = one.named;
  const double plateau = visit_weights(meter, spectrum, vectors, [&](const WeightPanel& panel) {
    if (one.in_time) add_cosines(panel, times, curve);
    if (one.in_frequency) add_to_bins(panel, edges, bins);
  });
  found.numbers["plateau_" + key] = plateau;
  if (one.in_time) {
    vectors.grid().all().sum_in_place(curve);
    for (double& value : curve) value += plateau;
    found.curves["autocorrelation_" + key] = std::move(curve);
    record_times(times, spectrum, found);
  }
  if (!one.in_frequency) return;
  vectors.grid().all().sum_in_place(bins);
  for (Index k = 0; k < frequency_bins; ++k) bins[k] *= period / (edges[k + 1] - edges[k]);
  found.curves["spectral_function_" + key] = std::move(bins);
  for (double& edge : edges) edge /= period;
  std::vector<double>& centers = found.curves["frequencies"] = {edges[1] / 2};
  for (Index k = 1; k < frequency_bins; ++k) centers.push_back(std::sqrt(edges[k] * edges[k + 1]));
  found.curves["frequency_edges"] = std::move(edges);
}

std::vector<Correlated> correlated_operators(const ObservableOptions& options, const Basis& basis) {
  std::vector<Correlated> all;
  for (const bool in_time : {true, false}) {
    const char* const option = in_time ? "autocorrelation" : "spectral-function";
    const auto& texts = in_time ? options.autocorrelations : options.spectral_functions;
    for (NamedOperator& one : operators_named(texts, option, options.sums, basis)) {
      if (!one.meter.keeps_sector()) {
        reject(
            "{} takes states out of the sector {}, so its ⟦{}⟧ needs the other sectors too; solve "
            "with ⟦sector⟧ all, after only those conditions that it conserves",
            one.key, basis.sector()->label, option);
      }
      auto known = std::ranges::find(all, one.key, [](auto& other) { return other.named.key; });
      if (known == all.end()) known = all.insert(known, {std::move(one)});
      (in_time ? known->in_time : known->in_frequency) = true;
    }
  }
  return all;
}

}  // namespace

Observable make_autocorrelations(const ObservableOptions& options, const Basis& basis) {
  std::vector<Correlated> all = correlated_operators(options, basis);
  const std::vector<Index> times = options.times();
  Observable made;
  for (const auto& [named, in_time, in_frequency] : all) {
    made.quantities.push_back({"plateau_" + named.key});
    if (in_time) made.quantities.push_back({"autocorrelation_" + named.key, std::ssize(times)});
    if (in_frequency) made.quantities.push_back({"spectral_function_" + named.key, frequency_bins});
  }
  if (!options.autocorrelations.empty()) made.displaces = names_in_time;
  if (!options.spectral_functions.empty()) {
    made.displaces.emplace_back("spectral_function_");
    // They follow the period, which may change along a sweep.
    made.quantities.push_back({"frequencies", frequency_bins});
    made.quantities.push_back({"frequency_edges", frequency_bins + 1});
  }
  made.observe_all = [times, all = std::move(all)](const Spectrum& spectrum, const Matrix& vectors,
                                                   double period, Observations& found) {
    for (const Correlated& one : all)
      observe_correlation(one, times, spectrum, vectors, period, found);
  };
  return made;
}

Observable make_spectral_functions(const ObservableOptions& options, const Basis& basis) {
  // The autocorrelations bring them along, at no further cost.
  return options.autocorrelations.empty() ? make_autocorrelations(options, basis) : Observable{};
}

}  // namespace randdiag::observables
