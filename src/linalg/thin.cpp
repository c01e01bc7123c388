#include "linalg/thin.hpp"

#include <cmath>

#include "linalg/local.hpp"

namespace randdiag {

template <class T>
LocalMatrix<T> gaussian_vectors(Index length, Index count, RandomKey key,
                                std::string_view purpose) {
  RandomStream stream{key, purpose};
  LocalMatrix<T> vectors{length, count};
  for (T& entry : vectors.entries()) entry = stream.gaussian();
  return vectors;
}

template <class T>
LocalMatrix<T> thin_product(Op op, const DistributedMatrix<T>& a, const LocalMatrix<T>& x) {
  const Axis& inner = op == Op::none ? a.column_axis() : a.row_axis();
  const Axis& outer = op == Op::none ? a.row_axis() : a.column_axis();
  LocalMatrix<T> y;
  a.grid().all().agree([&] {
    LocalMatrix<T> my_x{inner.local_size(), x.columns()};
    LocalMatrix<T> my_y{outer.local_size(), x.columns()};
    y = {outer.size, x.columns()};
    for (Index k = 0; k < x.columns(); ++k) {
      for (Index i = 0; i < my_x.rows(); ++i) my_x(i, k) = x(inner.to_global(i), k);
    }
    multiply(T{1}, op, a.local(), Op::none, my_x.view(), T{1}, my_y.view());
    for (Index k = 0; k < x.columns(); ++k) {
      for (Index i = 0; i < my_y.rows(); ++i) y(outer.to_global(i), k) = my_y(i, k);
    }
  });
  a.grid().all().sum_in_place(y.entries());
  return y;
}

template <class T>
double distance(const LocalMatrix<T>& a, const LocalMatrix<T>& b) {
  double sum = 0;
  for (std::size_t k = 0; k < a.entries().size(); ++k) sum += std::norm(a.data()[k] - b.data()[k]);
  return std::sqrt(sum);
}

template LocalMatrix<double> gaussian_vectors(Index, Index, RandomKey, std::string_view);
template LocalMatrix<Complex> gaussian_vectors(Index, Index, RandomKey, std::string_view);
template LocalMatrix<double> thin_product(Op, const RealMatrix&, const LocalMatrix<double>&);
template LocalMatrix<Complex> thin_product(Op, const Matrix&, const LocalMatrix<Complex>&);
template double distance(const LocalMatrix<double>&, const LocalMatrix<double>&);
template double distance(const LocalMatrix<Complex>&, const LocalMatrix<Complex>&);

}  // namespace randdiag
