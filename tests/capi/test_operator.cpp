// The calls that take an operator as a function.
#include <atomic>
#include <set>
#include <stdexcept>
#include <thread>

#include "capi/known_matrix.hpp"
#include "linalg/blas_runtime.hpp"
#include "randdiag/randdiag.h"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {
namespace {

using Apply = std::function<void(Complex*, Index)>;

Apply shift_function(Index n) {
  std::vector<Complex> hops;
  for (Index i = 0; i < n; ++i) hops.push_back(PhasedShift{n}((i + 1) % n, i));
  return [n, hops](Complex* vectors, Index count) {
    for (Complex* x = vectors; x < vectors + n * count; x += n) {
      std::transform(x, x + n, hops.begin(), x, std::multiplies{});
      std::rotate(x, x + n - 1, x + n);
    }
  };
}

/// The shift, and then `change` on the whole block.
LinearOperator changed_shift(Index n, const std::function<void(std::span<Complex>)>& change) {
  return {n, [=, shift = shift_function(n)](Complex* vectors, Index count) {
            shift(vectors, count);
            change({vectors, static_cast<std::size_t>(n * count)});
          }};
}

/// Checks the eigenpairs of the shift that it is shown.
struct Witness {
  explicit Witness(Index size) : n{size}, shift{shift_function(size)}, shown(size) {}

  void operator()(Index first, std::span<const Complex> values, const Complex* vectors) {
    is_elsewhere = is_elsewhere || std::this_thread::get_id() != caller;
    for (Index k = 0; k < std::ssize(values); ++k, vectors += n) {
      shown.at(first + k) += values[k];
      std::vector image(vectors, vectors + n);
      shift(image.data(), 1);
      for (Index i = 0; i < n; ++i) {
        squares += std::norm(image[i] - values[k] * vectors[i]) +
                   std::pow(std::norm(vectors[i]) - 1.0 / static_cast<double>(n), 2);
      }
    }
  }

  /// Whether the ranks together were shown each of these once, with the right vector.
  [[nodiscard]] bool has_seen(const Communicator& ranks, std::vector<Complex> values) {
    ranks.sum_in_place(shown);
    values.resize(n);
    const double error = std::sqrt(ranks.sum(squares));
    UNSCOPED_INFO("error " << error);
    return shown == values && error < 1e-11 && !is_elsewhere;
  }

  Index n;
  Apply shift;
  std::vector<Complex> shown;
  double squares = 0;
  std::thread::id caller = std::this_thread::get_id();
  bool is_elsewhere = false;
};

const SliceCallback drop_slice = [](Index, std::span<const Complex>, const Complex*) {};

bool is_last_rank() { return world().rank() == world().size() - 1; }

/// About the least memory with which a solve of this size starts. Its first call stops it.
double least_memory(Index n) {
  const LinearOperator stop{n, [](Complex*, Index) { throw std::runtime_error{"started"}; }};
  double refused = 1e7;
  double enough = 1e9;
  while (enough > 1.01 * refused) {
    const double memory = std::sqrt(refused * enough);
    const Options options{.memory = memory, .method = Method::filter};
    const auto error = error_of([&] { diagonalize(MPI_COMM_WORLD, stop, options, drop_slice); });
    (error.value().failure() == Failure::resources ? refused : enough) = memory;
  }
  return enough;
}

TEST_CASE("a function gives all eigenvalues, with or without their vectors") {
  for (const Index n : {1, 2, 5, 150}) {
    for (const Method method : {Method::automatic, Method::dense}) {
      INFO("n " << n << ", " << name_of(method));
      const LinearOperator a{n, shift_function(n)};
      const Options options{.seed = 1, .method = method};
      CHECK(value_error({n}, diagonalize(MPI_COMM_WORLD, a, options).values) < 1e-12);
      Witness witness{n};
      const auto [values, report] = diagonalize(MPI_COMM_WORLD, a, options, std::ref(witness));
      CHECK(value_error({n}, values) < 1e-12);
      CHECK(witness.has_seen(world(), values));
      CHECK(report.status == Status::ok);
      CHECK((n < 150 || (report.method == Method::filter) == (method == Method::automatic)));
    }
  }
  CHECK(diagonalize(MPI_COMM_WORLD, {0, shift_function(0)}).values.empty());
}

TEST_CASE("two sub-communicators each find an arc of their own operator") {
  const int color = world().rank() % 2;
  const Communicator half = world().split(color, -world().rank());
  const Index n = 300 + color;
  const std::vector<Complex> all = PhasedShift{n}.eigenvalues();
  Witness witness{n};
  const auto [values, report] =
      diagonalize(half.handle(), {n, shift_function(n), true},
                  {.seed = 1, .near = -std::arg(all[100]), .count = 7}, std::ref(witness));
  CHECK(witness.has_seen(half, values));
  REQUIRE(values.size() == 7);
  for (Index k = 0; k < 7; ++k) CHECK(std::abs(values[k] - all[97 + k]) < 1e-13);
}

TEST_CASE("under a limit on memory the eigenvectors come in slices") {
  constexpr Index n = 1500;
  const LinearOperator a{n, shift_function(n)};
  const Options options{.seed = 1, .memory = 1.1 * least_memory(n), .method = Method::filter};
  Witness witness{n};
  const auto [values, report] = diagonalize(MPI_COMM_WORLD, a, options, std::ref(witness));
  CHECK(report.passes > 1);
  CHECK(value_error({a.n}, values) < 1e-11);
  CHECK(witness.has_seen(world(), values));
  CHECK(fails_with(Failure::resources, "needs",
                   [&] { diagonalize(MPI_COMM_WORLD, a, {.memory = 1e4}, drop_slice); }));

  const SliceCallback refuse = [](Index, std::span<const Complex>, const Complex*) {
    if (is_last_rank()) throw std::runtime_error{"disk full"};
  };
  CHECK(fails_with(Failure::callback, "disk full",
                   [&] { diagonalize(MPI_COMM_WORLD, a, options, refuse); }));
}

TEST_CASE("a function that is not thread-safe is called by the calling thread alone") {
  const Communicator self{MPI_COMM_SELF};
  const int before = narrow(linalg::blas_threads());
  linalg::choose_blas_threads(self, 2);
  std::atomic<int> elsewhere = 0;
  const std::thread::id caller = std::this_thread::get_id();
  const LinearOperator a = changed_shift(100, [&](std::span<Complex>) {
    if (std::this_thread::get_id() != caller) ++elsewhere;
    std::this_thread::sleep_for(std::chrono::microseconds{20});
  });
  CHECK(value_error({100}, diagonalize(MPI_COMM_SELF, a, {.seed = 1}).values) < 1e-12);
  linalg::choose_blas_threads(self, before);
  CHECK(elsewhere == 0);
}

TEST_CASE("a function whose norm is off by a little is solved, with that in its error") {
  for (const double excess : {1e-14, 1e-13}) {
    const LinearOperator a = changed_shift(300, [&](std::span<Complex> entries) {
      for (Complex& entry : entries) entry *= 1 + excess;
    });
    const auto [values, report] =
        diagonalize(MPI_COMM_WORLD, a, {.seed = 1, .method = Method::filter});
    CHECK(value_error({300}, values) < 1e-13);
    CHECK(report.status == Status::ok);
    CHECK(report.error.relative > excess / 2);
  }
}

TEST_CASE("a spectrum that does not suit the filter goes on with the dense method") {
  const LinearOperator flip{200, [](Complex* vectors, Index count) {
                              for (Index k = 0; k < 100 * count; ++k) {
                                std::swap(vectors[2 * k], vectors[2 * k + 1]);
                              }
                            }};
  const auto [values, report] = diagonalize(MPI_COMM_WORLD, flip, {.seed = 1}, drop_slice);
  CHECK(report.method == Method::dense);
  for (Index k = 0; k < 200; ++k) CHECK(std::abs(values.at(k) - (k < 100 ? -1.0 : 1.0)) < 1e-13);
}

TEST_CASE("an exception or a NaN on one rank, at any moment, ends the call on all") {
  constexpr Index n = 100;
  for (const Method method : {Method::filter, Method::dense}) {
    for (const int culprit : std::set{0, world().size() - 1}) {
      Index calls = 0;
      Index fatal = -1;
      bool throws = true;
      const LinearOperator a = changed_shift(n, [&](std::span<Complex> block) {
        if (world().rank() != culprit || calls++ != fatal) return;
        if (throws) throw std::domain_error{"lost the lock"};
        block.back() = NAN;
      });
      const auto solve = [&] {
        diagonalize(MPI_COMM_WORLD, a, {.seed = 1, .method = method}, drop_slice);
      };
      solve();
      Index total = calls;
      world().broadcast(total, culprit);
      // The screens, the survey, the series and the check, as far as this rank has a part in them.
      for (const Index call : std::set<Index>{0, 1, 2, 3, 4, 10, total / 2, total - 2, total - 1}) {
        if (call < 0 || call >= total) continue;
        INFO(name_of(method) << ", rank " << culprit << ", call " << call << " of " << total);
        fatal = call;
        for (const bool by_exception : {true, false}) {
          throws = by_exception;
          calls = 0;
          CHECK((throws ? fails_with(Failure::callback,
                                     "rank " + std::to_string(culprit) + ": lost the lock", solve)
                        : fails_with(Failure::bad_input, "NaN", solve)));
          CHECK(calls == (world().rank() == culprit ? fatal + 1 : 0));
        }
      }
    }
  }
}

TEST_CASE("a function that is not linear and unitary is refused") {
  constexpr Index n = 100;
  const auto refuses = [](const char* words, const std::function<void(std::span<Complex>)>& fault) {
    return fails_with(Failure::refused, words,
                      [&] { diagonalize(MPI_COMM_WORLD, changed_shift(n, fault)); });
  };
  const auto each = [](const std::function<Complex(Complex)>& map) {
    return [map](std::span<Complex> block) { std::ranges::transform(block, block.begin(), map); };
  };
  CHECK(refuses("must be unitary", each([](Complex z) { return 1.000001 * z; })));
  CHECK(refuses("must be unitary", each([](Complex) { return 0; })));
  CHECK(refuses("not linear", each([](Complex z) { return std::conj(z); })));
  CHECK(refuses("not linear", each([](Complex z) { return z + 1e-6; })));
  CHECK(refuses("not linear", each([](Complex z) { return z * std::polar(1.0, 1e-9 * norm(z)); })));
  CHECK(refuses("double precision", each([](Complex z) { return std::complex<float>{z}; })));
  // One that forgets all vectors but the first.
  CHECK(refuses("not linear", [](std::span<Complex> block) { block[0] *= -1; }));
}

TEST_CASE("a fault that slips through the first test never gives a wrong ok") {
  constexpr Index n = 100;
  for (const SliceCallback& take : {SliceCallback{}, drop_slice}) {
    for (const double size : {1e-11, 1e-9, 1e-3}) {
      // From some call on, this entry grows. It moves each eigenvalue by size / n.
      Index calls = 0;
      const LinearOperator a = changed_shift(n, [&](std::span<Complex> block) {
        if (++calls <= 2) return;
        for (std::size_t i = 0; i < block.size(); i += n) block[i] *= 1 + size;
      });
      Diagonalization result;
      if (error_of([&] { result = diagonalize(MPI_COMM_WORLD, a, {.seed = 1}, take); })) continue;
      const std::vector<Complex> truth = PhasedShift{n}.eigenvalues();
      double worst = 0;
      for (Index k = 0; k < n; ++k) {
        worst = std::max(worst, std::abs(result.values[k] - truth[k] * std::pow(1 + size, 1. / n)));
      }
      INFO(size << ", " << worst << ", " << result.report.error.relative);
      CHECK(worst < (result.report.status == Status::ok ? ok_error : result.report.error.relative));
    }
  }
}

TEST_CASE("ranks that do not pass the same are refused") {
  const auto refuses = [](const char* words, const LinearOperator& a, const Options& options = {},
                          const SliceCallback& take = {}) {
    return fails_with(Failure::bad_input, words,
                      [&] { diagonalize(MPI_COMM_WORLD, a, options, take); });
  };
  const bool last = is_last_rank();
  const LinearOperator good{20, shift_function(20)};
  CHECK(refuses("no function", {20, last ? nullptr : good.apply}));
  CHECK(refuses("negative", {-1, good.apply}));
  CHECK(refuses("only 20 eigenvalues", good, {.near = 0, .count = 21}));
  if (world().size() > 1) {
    CHECK(refuses("same size", {last ? 0 : 20, good.apply}));
    CHECK(refuses("same options", good, {.seed = world().rank()}));
    CHECK(refuses("same options", good, {}, last ? drop_slice : nullptr));
    CHECK(refuses("same operator", changed_shift(20, [&](std::span<Complex> block) {
                    for (Complex& entry : block) entry *= last ? -1 : 1;
                  })));
  }
}

TEST_CASE("the C call hands a callback's code to all ranks, and then writes nothing") {
  constexpr Index n = 100;
  struct Context {
    Apply shift = shift_function(n);
    Witness witness{n};
    std::atomic<int> calls = 0;
    int apply_code = 0;
    int take_code = 0;
  } context;
  randdiag_apply* const apply = [](void* given, int64_t, int64_t count, Complex* vectors) {
    auto& own = *static_cast<Context*>(given);
    own.shift(vectors, count);
    return ++own.calls > 20 ? own.apply_code : 0;
  };
  randdiag_take* const take = [](void* given, int64_t, int64_t first, int64_t count,
                                 const Complex* values, const Complex* vectors) {
    auto& own = *static_cast<Context*>(given);
    own.witness(first, {values, static_cast<std::size_t>(count)}, vectors);
    return own.take_code;
  };
  randdiag_solver* const solver = randdiag_create();
  randdiag_set(solver, "seed", "1");
  std::vector<Complex> w(n);
  const auto status = [&](int properties = RANDDIAG_UNITARY + RANDDIAG_THREAD_SAFE) {
    context.calls = 0;
    return randdiag_zeig_operator(solver, MPI_Comm_c2f(MPI_COMM_WORLD), n, properties, apply, take,
                                  &context, w.data());
  };
  CHECK(status() == RANDDIAG_SUCCESS);
  CHECK(value_error({n}, w) < 1e-12);
  CHECK(context.witness.has_seen(world(), w));
  CHECK(std::isnan(randdiag_report_number(solver, "callback_code")));

  w.assign(n, padding);
  context.take_code = world().is_root() ? -7 : 0;
  CHECK(status() == RANDDIAG_CALLBACK_FAILED);
  CHECK(randdiag_report_number(solver, "callback_code") == -7);
  context.apply_code = is_last_rank() ? 17 : 0;
  CHECK(status() == RANDDIAG_CALLBACK_FAILED);
  CHECK(randdiag_report_number(solver, "callback_code") == 17);
  CHECK(std::string{randdiag_message(solver)}.ends_with("it returned the code 17"));
  CHECK(status(is_last_rank() ? 0 : RANDDIAG_UNITARY) == RANDDIAG_BAD_INPUT);
  CHECK(std::ranges::count(w, padding) == n);
  randdiag_destroy(solver);
}

}  // namespace
}  // namespace randdiag::testing
