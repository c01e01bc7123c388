#include "randdiag/linalg/lu.hpp"

#include "linalg/fortran.hpp"

namespace randdiag {

using namespace fortran;

LuFactors::LuFactors(Matrix a)
    : factors_{std::move(a)}, pivots_(factors_.local().rows + factors_.grid().block()) {
  const int n = narrow(factors_.rows());
  int info = 0;
  pzgetrf_(n, n, factors_.local().data, 1, 1, factors_.descriptor().data(), pivots_.data(), info);
  singular_ = factors_.grid().all().any(info != 0);
}

void LuFactors::solve(Matrix& b) const {
  int info = 0;
  pzgetrs_('N', narrow(b.rows()), narrow(b.columns()), factors_.local().data, 1, 1,
           factors_.descriptor().data(), pivots_.data(), b.local().data, 1, 1,
           b.descriptor().data(), info, 1);
  b.grid().all().agree([&] { require_success("pzgetrs", info); });
}

Matrix LuFactors::inverse() && {
  const Grid& grid = factors_.grid();
  const Index n = factors_.rows();
  const Index work_size = (factors_.local().rows + grid.block()) * grid.block();
  const Index integer_size = 2 * (n + grid.block() * grid.all().size());
  LocalMatrix<Complex> work;
  LocalMatrix<int> integer_work;
  grid.all().agree([&] {
    work = {narrow(work_size), 1};
    integer_work = {narrow(integer_size), 1};
  });
  int info = 0;
  pzgetri_(narrow(n), factors_.local().data, 1, 1, factors_.descriptor().data(), pivots_.data(),
           work.data(), narrow(work_size), integer_work.data(), narrow(integer_size), info);
  grid.all().agree([&] { require_success("pzgetri", info); });
  return std::move(factors_);
}

}  // namespace randdiag
