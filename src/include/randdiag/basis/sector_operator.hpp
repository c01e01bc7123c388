#pragma once

#include <memory>

#include "randdiag/basis/operator.hpp"

namespace randdiag {

/// The block of another operator in a sector that it conserves. It works on narrow panels, so its
/// memory follows the sector's size.
class SectorOperator final : public Operator {
 public:
  SectorOperator(std::shared_ptr<const Operator> whole, Sector sector);

  void apply(Matrix& states) const override;

 private:
  std::shared_ptr<const Operator> whole_;
};

}  // namespace randdiag
