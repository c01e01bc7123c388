#pragma once

#include <functional>
#include <string>
#include <vector>

#include "models/qasm/parser.hpp"
#include "randdiag/core/types.hpp"

namespace randdiag::models::qasm {

/// The qubits of one operand.
struct Selection {
  std::vector<int> sites;
  /// A register or a slice, even if it has one qubit.
  bool is_list = false;
};

/// Gives the qubits their sites, through the registers in their order. Throws Failure::bad_input.
class Registers {
 public:
  using IndexValue = std::function<Index(const Formula&)>;

  void add(std::string_view name, Index size, bool is_list);
  /// A physical qubit comes to exist by its use.
  Selection select(const Operand& operand, const IndexValue& value_of_index);

  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] bool are_physical() const { return count_ > 0 && registers_.empty(); }
  /// Such as q[3].
  [[nodiscard]] std::string name_of(int site) const;

 private:
  struct Register {
    std::string_view name;
    int first;
    int size;
    bool is_list;
  };

  Selection select_physical(const Operand& operand);

  std::vector<Register> registers_;
  int count_ = 0;
};

/// The sites of each gate that a call stands for: lists go side by side, and single qubits stay.
std::vector<std::vector<int>> broadcast(const std::vector<Selection>& operands);

}  // namespace randdiag::models::qasm
