#pragma once

#include <vector>

#include "circuits/gate.hpp"
#include "circuits/schedule.hpp"

namespace randdiag::circuits {

/// Appends the gate, fused with the gates that can be brought next to it, past the factors on other
/// sites.
void append_fused(std::vector<Factor>& factors, Gate gate);

/// The same circuit of unitary gates on spins in fewer gates, none wider than the widest given.
/// Where an exporter took apart a gate that conserves the magnetization, it is put together again.
std::vector<Gate> fused(std::vector<Gate> gates);

}  // namespace randdiag::circuits
