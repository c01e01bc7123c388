#include "circuits/gate.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>

#include "circuits/fusion.hpp"
#include "linalg/local.hpp"

namespace randdiag {
namespace {

// A gate's own error recurs in every column, so gates are finished in more than double precision.
using Extended = std::complex<long double>;
using ExtendedMatrix = LocalMatrix<Extended>;

ExtendedMatrix extended(View<const Complex> a) {
  ExtendedMatrix result{a.rows, a.columns};
  std::copy_n(a.data, a.rows * a.columns, result.data());
  return result;
}

/// The rows where a column is not zero. A gate with many controls has few.
void find_filled(const ExtendedMatrix& a, Index column, std::vector<Index>& rows) {
  rows.clear();
  rows.reserve(a.rows());
  for (Index k = 0; k < a.rows(); ++k) {
    if (a(k, column) != 0.0L) rows.push_back(k);
  }
}

/// a\*·a − I
ExtendedMatrix gram_defect(const ExtendedMatrix& a) {
  ExtendedMatrix defect{a.rows(), a.rows()};
  std::vector<Index> filled;
  for (Index j = 0; j < a.rows(); ++j) {
    find_filled(a, j, filled);
    for (Index i = 0; i <= j; ++i) {
      Extended sum = i == j ? -1 : 0;
      for (const Index k : filled) sum += std::conj(a(k, i)) * a(k, j);
      defect(i, j) = sum;
      defect(j, i) = std::conj(sum);
    }
  }
  return defect;
}

double largest_entry(const ExtendedMatrix& a) {
  long double largest = 0;
  for (const Extended& entry : a.entries()) largest = std::max(largest, std::norm(entry));
  return static_cast<double>(std::sqrt(largest));
}

/// The Newton–Schulz step a·(I − defect/2), which squares the defect.
ExtendedMatrix corrected(const ExtendedMatrix& a, const ExtendedMatrix& defect) {
  ExtendedMatrix result{a.rows(), a.rows()};
  std::vector<Index> filled;
  for (Index j = 0; j < a.rows(); ++j) {
    find_filled(defect, j, filled);
    for (Index i = 0; i < a.rows(); ++i) {
      Extended sum = 0;
      for (const Index k : filled) sum += a(i, k) * defect(k, j);
      result(i, j) = a(i, j) - sum / 2.0L;
    }
  }
  return result;
}

/// A product of gates on some spins, which grows by one gate at a time.
class GrowingProduct {
 public:
  explicit GrowingProduct(const std::vector<int>& sites)
      : sites_{sites}, entries_{states_of(width()), states_of(width())} {
    for (Index k = 0; k < entries_.rows(); ++k) entries_(k, k) = 1;
  }

  void append(const Gate& gate) {
    offsets_.assign(1, 0);
    for (auto site = gate.sites().rbegin(); site != gate.sites().rend(); ++site) {
      const Index bit = bit_of(narrow(std::ranges::find(sites_, *site) - sites_.begin()), width());
      for (Index k = 0, count = std::ssize(offsets_); k < count; ++k) {
        offsets_.push_back(offsets_[k] | bit);
      }
    }
    const View<const Complex> matrix = gate.matrix();
    const std::span<Extended> entries = entries_.entries();
    before_.resize(matrix.rows);
    for (Index origin = 0; origin < std::ssize(entries); ++origin) {
      if ((origin & offsets_.back()) != 0) continue;
      for (Index j = 0; j < matrix.rows; ++j) before_[j] = entries[origin + offsets_[j]];
      for (Index i = 0; i < matrix.rows; ++i) {
        Extended sum = 0;
        for (Index j = 0; j < matrix.rows; ++j) {
          if (matrix(i, j) != 0.0) sum += Extended{matrix(i, j)} * before_[j];
        }
        entries[origin + offsets_[i]] = sum;
      }
    }
  }

  /// Whether it changes the magnetization, and then how many entries it has.
  [[nodiscard]] std::pair<bool, Index> spread() const {
    std::pair<bool, Index> result{false, 0};
    for (std::size_t j = 0; j < static_cast<std::size_t>(entries_.rows()); ++j) {
      for (std::size_t i = 0; i < static_cast<std::size_t>(entries_.rows()); ++i) {
        if (is_residue(entries_(i, j))) continue;
        result.first = result.first || std::popcount(i) != std::popcount(j);
        ++result.second;
      }
    }
    return result;
  }

  [[nodiscard]] Gate gate() const {
    Gate result{sites_};
    std::ranges::transform(entries_.entries(), result.matrix().data, [](Extended entry) {
      return is_residue(entry) ? Complex{} : static_cast<Complex>(entry);
    });
    return nearest_unitary(result);
  }

 private:
  /// What the rounding of their angles leaves where gates cancel.
  static bool is_residue(Extended entry) {
    constexpr long double largest = 8 * machine_epsilon;
    return std::norm(entry) <= largest * largest;
  }

  [[nodiscard]] int width() const { return narrow(std::ssize(sites_)); }

  std::vector<int> sites_;
  ExtendedMatrix entries_;
  std::vector<Index> offsets_;
  std::vector<Extended> before_;
};

Index sites_mask(const Gate& gate) {
  Index mask = 0;
  for (const int site : gate.sites()) mask |= Index{1} << site;
  return mask;
}

/// A step for append_fused.
class FusedGate {
 public:
  explicit FusedGate(Gate gate) : gate_{std::move(gate)}, support_{sites_mask(gate_)} {}

  [[nodiscard]] const Gate* gate() const { return &gate_; }
  [[nodiscard]] Index support() const { return support_; }
  Gate release() { return std::move(gate_); }

 private:
  Gate gate_;
  Index support_;
};

/// The product of `run`, less those last gates on single sites that spread it: they begin the next
/// gate of an exporter. Shortens `run` to the gates that it took.
Gate narrowest_product(const std::vector<int>& sites, std::span<const Gate>& run) {
  std::size_t taken = run.size();
  while (run[taken - 1].sites().size() == 1) --taken;
  GrowingProduct growing{sites};
  for (const Gate& gate : run.first(taken)) growing.append(gate);
  std::pair<bool, Index> least = growing.spread();
  const std::size_t fewest = taken;
  for (std::size_t k = fewest; k < run.size(); ++k) {
    growing.append(run[k]);
    if (const auto spread = growing.spread(); spread <= least) {
      least = spread;
      taken = k + 1;
    }
  }
  const bool takes_all = taken == run.size();
  run = run.first(taken);
  return takes_all ? growing.gate() : product_on(sites, run);
}

}  // namespace

Gate Gate::moved_to(std::vector<int> sites) const {
  Gate moved = *this;
  moved.sites_ = std::move(sites);
  return moved;
}

std::vector<Index> Gate::offsets(const Basis& chain) const {
  std::vector<Index> result(dimension());
  for (int k = 0; k < std::ssize(sites_); ++k) {
    const Index own_stride = own_.stride(k);
    const Index stride = chain.stride(sites_[k]);
    for (Index index = 0; index < dimension(); ++index) {
      result[index] += index / own_stride % levels()[k] * stride;
    }
  }
  return result;
}

Index Gate::origin(const Basis& chain, Index number) const {
  Index index = 0;
  Index stride = 1;
  for (int site = chain.sites().value_or(0) - 1; site >= 0; --site) {
    const int levels = chain.dimensions()[site];
    if (std::ranges::find(sites_, site) == sites_.end()) {
      index += number % levels * stride;
      number /= levels;
    }
    stride *= levels;
  }
  return index;
}

Gate Gate::widened_to(const Gate& wider) const {
  std::vector<int> places;
  for (const int site : sites_) {
    places.push_back(
        static_cast<int>(std::ranges::find(wider.sites_, site) - wider.sites_.begin()));
  }
  const Gate inside = moved_to(places);
  const std::vector<Index> own = inside.offsets(wider.own_);
  Gate wide{wider.sites_, wider.levels()};
  for (Index number = 0; number < wide.dimension() / dimension(); ++number) {
    const Index rest = inside.origin(wider.own_, number);
    for (Index j = 0; j < dimension(); ++j) {
      for (Index i = 0; i < dimension(); ++i) {
        wide.matrix()(rest + own[i], rest + own[j]) = matrix()(i, j);
      }
    }
  }
  return wide;
}

double unitarity_defect(const Gate& gate) {
  return largest_entry(gram_defect(extended(gate.matrix())));
}

Gate nearest_unitary(const Gate& gate) {
  constexpr int most_steps = 8;
  constexpr double needs_one_step = 1e-11;
  ExtendedMatrix unitary = extended(gate.matrix());
  for (int step = 0; step < most_steps; ++step) {
    const ExtendedMatrix defect = gram_defect(unitary);
    unitary = corrected(unitary, defect);
    if (largest_entry(defect) < needs_one_step) break;
  }
  Gate result = gate;
  std::ranges::transform(unitary.entries(), result.matrix().data,
                         [](Extended entry) { return static_cast<Complex>(entry); });
  return result;
}

Gate evolution(Gate hermitian, double time) {
  const View<Complex> vectors = hermitian.matrix();
  const std::vector<double> energies = hermitian_eigenvalues(vectors, true);
  // As I + V·(exp(−iEt) − I)·V*, whose error shrinks with the time.
  LocalMatrix<Complex> scaled{vectors};
  Gate result{hermitian.sites(), hermitian.levels()};
  for (Index j = 0; j < vectors.columns; ++j) {
    const double half_angle = energies[j] * time / 2;
    const Complex change = Complex{0, -2 * std::sin(half_angle)} * std::polar(1.0, -half_angle);
    for (Complex& entry : scaled.view().column(j)) entry *= change;
    result.matrix()(j, j) = 1;
  }
  multiply(Complex{1}, Op::none, scaled, Op::adjoint, vectors, Complex{1}, result.matrix());
  return nearest_unitary(result);
}

Gate compose(const Gate& second, const Gate& first) {
  Gate result = second.dimension() > first.dimension() ? second : first;
  const Gate left = second.widened_to(result);
  const Gate right = first.widened_to(result);
  multiply(Complex{1}, Op::none, left.matrix(), Op::none, right.matrix(), Complex{0},
           result.matrix());
  return nearest_unitary(result);
}

Gate product_on(const std::vector<int>& sites, std::span<const Gate> gates) {
  GrowingProduct growing{sites};
  for (const Gate& gate : gates) growing.append(gate);
  return growing.gate();
}

std::vector<Gate> fused(std::vector<Gate> gates) {
  std::vector<std::unique_ptr<FusedGate>> steps;
  const auto append = [&](Gate gate) {
    append_fused(steps, std::move(gate),
                 [](Gate made) { return std::make_unique<FusedGate>(std::move(made)); });
  };
  // Each gate on several sites first takes in its neighbours in the list that lie within those.
  std::size_t done = 0;
  for (std::size_t k = 0; k < gates.size(); k = std::max(k + 1, done)) {
    if (gates[k].sites().size() == 1) continue;
    const Index outside = ~sites_mask(gates[k]);
    const auto joins = [&](std::size_t other) {
      return gates[k].dimension() <= largest_fused_gate &&
             (sites_mask(gates[other]) & outside) == 0;
    };
    std::size_t first = k;
    std::size_t end = k + 1;
    while (first > done && joins(first - 1)) --first;
    while (end < gates.size() && joins(end)) ++end;
    for (; done < first; ++done) append(std::move(gates[done]));
    std::span<const Gate> run = std::span{gates}.subspan(first, end - first);
    append(run.size() == 1 ? std::move(gates[k]) : narrowest_product(gates[k].sites(), run));
    done += run.size();
  }
  for (; done < gates.size(); ++done) append(std::move(gates[done]));
  gates.clear();
  for (const auto& step : steps) gates.push_back(step->release());
  return gates;
}

}  // namespace randdiag
