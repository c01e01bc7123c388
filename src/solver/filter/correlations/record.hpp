#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "solver/filter/series.hpp"
#include "solver/filter/sketch.hpp"
#include "solver/filter/task.hpp"

namespace randdiag::solver::filter::correlations {

/// The correlations Cₜ = Vᵀ·Uᵗ·V of the lanes V, which are the rows of a Sketch. A lane's column of
/// them needs no other lane, and stays on the rank that steps it. Every call but the accessors is
/// collective.
class Record {
 public:
  /// `is_halved` requires four lanes, and an operator that is symmetric or has such a frame. Then
  /// (Uˢ·V)ᵀ·(Uᵗ·V) is Cₛ₊ₜ, and each step gives two. `has_signs` is that of a Sketch.
  Record(const Task& task, Index lanes, bool is_halved, bool has_signs = true);

  [[nodiscard]] const Communicator& ranks() const { return ranks_; }
  [[nodiscard]] Index lanes() const { return lanes_; }
  /// Of each rank.
  [[nodiscard]] const std::vector<Range>& tiles() const { return tiles_; }
  /// It has C₀ and so many less one.
  [[nodiscard]] Index length() const { return length_; }
  [[nodiscard]] Index applications() const { return steps() * lanes_; }
  /// The columns of this rank's lanes.
  [[nodiscard]] View<const Complex> at(Index time) const {
    return own_.view().part({time * lanes_, lanes_}, {0, own_.columns()});
  }

  /// Goes on to this length or one more, and calls `between` after every few steps.
  void extend(Index length, const std::function<void()>& between);

  /// What Cₜ is to be multiplied by, so that a level's weight is 1 in the mean, and stays so
  /// although rounding makes the operator shrink or grow a little.
  struct Scale {
    double at_start = 1;
    double rate = 0;
    double operator()(Index time) const {
      return at_start * std::exp(rate * static_cast<double>(time));
    }
  };
  [[nodiscard]] Scale scale() const { return scale_; }
  /// How much faster or slower than that the single levels grow in each step, as a root mean
  /// square. It shows in the lanes' overlaps, which a unitary operator would keep.
  [[nodiscard]] double drift() const { return drift_; }
  /// The first tr Cₜ, scaled.
  [[nodiscard]] std::vector<Complex> traces(Index count) const;

  /// Column k has lane k, and then its column of each Cₜ.
  [[nodiscard]] Matrix as_matrix();
  void assign(const Matrix& saved);

 private:
  [[nodiscard]] Index steps() const { return is_halved_ ? length_ / 2 : length_; }
  void make_room(Index length);
  [[nodiscard]] Region region_in_matrix() const;
  [[nodiscard]] View<Complex> place_of(Index tile, Index time);
  void measure_lanes();
  void add_steps(Index tile, Lanes& lanes, Index count);
  void add_halved_steps(Lanes& lanes, Index count);

  const Communicator& ranks_;
  Index size_;
  Index lanes_;
  bool is_halved_;
  std::vector<Range> tiles_;
  std::unique_ptr<Recurrence> recurrence_;
  Series series_;
  std::optional<Sketch> sketch_;
  LocalMatrix<Complex> own_;
  Index length_ = 0;
  Scale scale_;
  double drift_ = 0;
};

}  // namespace randdiag::solver::filter::correlations
