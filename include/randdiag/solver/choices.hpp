#pragma once

#include <array>

#include "randdiag/solver/options.hpp"

// Every value of the options that are chosen by name.
namespace randdiag {

inline constexpr std::array all_backends{Backend::automatic, Backend::elpa1, Backend::elpa2,
                                         Backend::scalapack, Backend::lapack};
inline constexpr std::array all_refinements{Refine::none, Refine::window, Refine::full};
inline constexpr std::array all_checks{Check::automatic, Check::exact, Check::estimate};

}  // namespace randdiag
