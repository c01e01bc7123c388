#pragma once

#include <span>
#include <vector>

#include "solver/diagonalize.hpp"

// Options::near: one arc of a unitary matrix's spectrum.
namespace randdiag::solver {

/// The places of the `count` phases nearest to `near` around the circle, in order along their arc.
/// `phases` are in order around the circle.
std::vector<Index> nearest_arc(std::span<const double> phases, double near, Index count);

template <class T>
std::vector<T> selected(const std::vector<T>& all, std::span<const Index> places) {
  std::vector<T> some;
  some.reserve(places.size());
  for (const Index place : places) some.push_back(all[place]);
  return some;
}

/// Throws Failure::bad_input unless this ‖A\*A − I‖_F / √n allows for quasienergies.
void require_quasienergies(double distance_from_unitary);

/// For an arc of a matrix that only just passed that test.
void warn_of_drift(Eigenpairs& pairs);

/// Drops the other eigenpairs of a whole spectrum, and checks those that stay. Collective.
void keep_nearest(Eigenpairs& pairs, const Operator& a, const Options& options);

}  // namespace randdiag::solver
