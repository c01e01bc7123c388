// Two Hamiltonians give operators that differ by at most the integral of the norm of their
// difference. So the errors of the fits add up to a bound for U, which needs no state.
#include "circuits/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "circuits/polynomial_fit.hpp"
#include "core/messages.hpp"

namespace randdiag::circuits {
namespace {

// The integral of ‖H‖ over a piece. Longer pieces take fewer terms in all, but those cancel more.
constexpr double piece_angle = 3;
constexpr int highest_order = 48;
constexpr Index most_pieces = 200'000;
constexpr Index most_polynomials = 2'000'000;
constexpr Index tries_before_survey = 500;
// Of the time at the step's end: a few of its last bits. A jump errs by this times its height.
constexpr long double shortest_piece =
    std::max(0x1p-58L, 32 * std::numeric_limits<long double>::epsilon());
// The parts of the tolerance that the fits share by their lengths, and that any one may take.
constexpr double share_by_length = 0.25;
constexpr double share_of_any = 0.2 / most_pieces;

/// Bounds of the norms of a state's Taylor terms, where `rates` bound those of length·H.
std::vector<double> taylor_majorant(const std::vector<double>& rates) {
  std::vector<double> terms(highest_order + rates.size() + 1);
  terms[0] = 1;
  for (std::size_t j = 1; j < terms.size(); ++j) {
    for (std::size_t m = 0; m < std::min(j, rates.size()); ++m) {
      terms[j] += rates[m] * terms[j - 1 - m] / static_cast<double>(j);
    }
  }
  return terms;
}

/// Of the polynomial with these weights, from 0 to 1.
long double integral_of(const std::vector<double>& weights) {
  long double integral = 0;
  for (std::size_t m = 0; m < weights.size(); ++m) integral += weights[m] / (m + 1.0L);
  return integral;
}

class TimelinePlanner {
 public:
  TimelinePlanner(std::span<const std::shared_ptr<const Waveform>> waveforms,
                  std::vector<EnergyRange> ranges, TimeSpan span)
      : waveforms_{waveforms}, span_{span}, timeline_{.ranges = std::move(ranges)} {}

  Timeline run() {
    const EnergyRange constant = timeline_.ranges.front();
    if (constant.radius * span_.duration > piece_angle * most_pieces) refuse_length();
    angle_ = static_cast<long double>(constant.center) * span_.duration;
    timeline_.rounding = machine_epsilon * std::abs(constant.center) * span_.duration;
    Index tries = 0;
    const long double shortest = shortest_piece * (span_.start + span_.duration);
    for (long double wish = span_.duration; done_ < span_.duration;) {
      if (++tries == tries_before_survey && is_hopeless()) refuse_length();
      // The rest is divided evenly, so that no sliver is left at the end.
      const long double edge = next_edge();
      const long double rest = edge - done_;
      const long double count = std::ceil(rest / std::max(wish, shortest));
      const long double end = count <= 1 ? edge : done_ + rest / count;
      const long double length = end - done_;
      const long double next_wish = length * try_piece(end, wish <= shortest);
      // A piece that an edge has cut short says nothing about the next.
      wish = done_ == edge ? std::max(wish, next_wish) : next_wish;
    }
    timeline_.phase = static_cast<Complex>(std::polar(1.0L, -angle_));
    timeline_.error += timeline_.rounding;
    return std::move(timeline_);
  }

 private:
  /// From the start of the step.
  [[nodiscard]] double next_edge() const {
    double edge = span_.duration;
    for (const auto& waveform : waveforms_) {
      const double own = waveform->next_edge(now()) - span_.start;
      if (own > done_) edge = std::min(edge, own);
    }
    return edge;
  }

  /// Whether pieces so short that they are past the limit still fail all along the step.
  [[nodiscard]] bool is_hopeless() const {
    constexpr int places = 16;
    const double length = span_.duration / static_cast<double>(piece_limit()) / 2;
    for (int k = 0; k < places; ++k) {
      TimelinePlanner trial{waveforms_, timeline_.ranges, span_};
      trial.done_ = span_.duration * (k + 0.37) / places;
      trial.try_piece(trial.done_ + length, false);
      if (!trial.timeline_.pieces.empty()) return false;
    }
    return true;
  }

  /// Appends the piece up to `end` if it can. Gives the factor on its length for the next try.
  double try_piece(long double end, bool is_shortest) {
    constexpr double shrink = 0.7;
    Timeline::Piece piece{.length = end - done_};
    const std::optional<double> error = fit_waveforms(piece, is_shortest);
    if (!error) return shrink;

    const std::vector<double> rates = rates_of(piece);
    const auto angle = static_cast<double>(integral_of(rates));
    const double room = 0.98 * piece_angle / angle;
    if (!(angle <= piece_angle) && is_shortest) refuse_length();
    if (!(angle <= piece_angle)) return std::max(0.5, room);
    const std::vector<double> terms = taylor_majorant(rates);
    piece.order = narrow(std::ssize(terms) - 1);
    for (double tail = terms.back(); piece.order > 0 && tail < machine_epsilon / 8;) {
      tail += terms[--piece.order];
    }
    if (piece.order > highest_order && is_shortest) refuse_length();
    if (piece.order > highest_order) return shrink;

    timeline_.error += *error;
    timeline_.rounding += machine_epsilon * std::max(std::exp(angle) / 4, 0.5);
    // Beside a jump between constants, the pieces are short only because they have been.
    const double grow = rates.size() == 1 ? 8 : 1.4;
    append(std::move(piece));
    done_ = end;
    return std::min(grow, room);
  }

  /// Gives what the fits add to the error of U, or nothing if the piece is too long.
  std::optional<double> fit_waveforms(Timeline::Piece& piece, bool is_shortest) {
    const auto length = static_cast<double>(piece.length);
    const double share = std::max(share_by_length * length / span_.duration, share_of_any) *
                         span_.tolerance / static_cast<double>(waveforms_.size());
    const long double first = static_cast<long double>(span_.start) + done_;
    double error = 0;
    for (std::size_t k = 0; k < waveforms_.size(); ++k) {
      const Waveform& waveform = *waveforms_[k];
      const double weight = length * timeline_.ranges[k + 1].norm();
      std::optional<PolynomialFit> fit = proved_fit(waveform, first, piece.length, share / weight);
      if (!fit && !is_shortest) return std::nullopt;
      if (!fit) {
        fit = last_resort_fit(waveform, first, piece.length);
        admit_unresolved(waveform, fit->error * weight);
      }
      error += (fit->error + waveform.own_error()) * weight;
      piece.polynomials.push_back(std::move(fit->weights));
    }
    return error;
  }

  void admit_unresolved(const Waveform& waveform, double error) {
    if (!std::isfinite(error)) {
      reject("{}: it is not a finite real number at t = {:.6g}", waveform.place(), now());
    }
    unresolved_ += error;
    if (unresolved_ <= span_.tolerance / 2) return;
    reject(
        "{}: no time step resolves it to the \"tolerance\" near t = {:.6g}, where it has a pole or "
        "too sharp a change; for a jump or a kick, begin a new step there",
        waveform.place(), now());
  }

  /// Bounds of the norms of length·H(s), by powers of s.
  [[nodiscard]] std::vector<double> rates_of(const Timeline::Piece& piece) const {
    const auto length = static_cast<double>(piece.length);
    std::vector<double> rates{length * timeline_.ranges.front().radius};
    for (std::size_t k = 0; k < waveforms_.size(); ++k) {
      const std::vector<double>& weights = piece.polynomials[k];
      rates.resize(std::max(rates.size(), weights.size()));
      for (std::size_t m = 0; m < weights.size(); ++m) {
        rates[m] += length * timeline_.ranges[k + 1].radius * std::abs(weights[m]);
      }
    }
    return rates;
  }

  void append(Timeline::Piece piece) {
    for (std::size_t k = 0; k < waveforms_.size(); ++k) {
      const std::vector<double>& weights = piece.polynomials[k];
      const long double angle =
          timeline_.ranges[k + 1].center * piece.length * integral_of(weights);
      angle_ += angle;
      timeline_.rounding += machine_epsilon * static_cast<double>(std::abs(angle));
      timeline_.longest = std::max(timeline_.longest, narrow(std::ssize(weights)));
    }
    timeline_.orders += piece.order;
    timeline_.pieces.push_back(std::move(piece));
    if (std::ssize(timeline_.pieces) > piece_limit()) refuse_length();
  }

  /// Rounded down, so that it passes no edge.
  [[nodiscard]] double now() const {
    const auto time = static_cast<double>(span_.start + done_);
    return time > span_.start + done_ ? std::nextafter(time, 0.0) : time;
  }

  [[nodiscard]] Index piece_limit() const {
    return std::min(most_pieces, most_polynomials / std::max<Index>(1, std::ssize(waveforms_)));
  }

  [[noreturn]] void refuse_length() const {
    reject(
        "it needs more than {} time steps, as the Hamiltonian is too large or changes too fast "
        "from t = {:.6g} on; check the units and look for a pole, or go to a rotating frame",
        piece_limit(), now());
  }

  std::span<const std::shared_ptr<const Waveform>> waveforms_;
  TimeSpan span_;
  Timeline timeline_;
  long double done_ = 0;
  /// The integral of the centers.
  long double angle_ = 0;
  double unresolved_ = 0;
};

}  // namespace

Timeline plan_timeline(std::span<const std::shared_ptr<const Waveform>> waveforms,
                       std::vector<EnergyRange> ranges, TimeSpan span) {
  return TimelinePlanner{waveforms, std::move(ranges), span}.run();
}

}  // namespace randdiag::circuits
