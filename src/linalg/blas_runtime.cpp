#include "linalg/blas_runtime.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <limits>
#include <sstream>

#include "core/text.hpp"
#include "linalg/blas_library.hpp"
#include "linalg/thread_controls.hpp"
#include "parallel/address_space.hpp"
#include "parallel/memory.hpp"
#include "parallel/threads.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag {
namespace {

/// OpenBLAS's name for the widest kernels that this processor runs; null for the oldest.
const char* fitting_kernels() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq")) return "SkylakeX";
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return "Haswell";
#endif
  return nullptr;
}

std::optional<std::string> tuned_blas() {
  if (auto* configuration = blas_function<const char*()>("openblas_get_config")) {
    std::string name;
    std::string version;
    std::istringstream{configuration()} >> name >> version;
    auto* kernels = blas_function<const char*()>("openblas_get_corename");
    return fmt::format("{} {} ({})", name, version, kernels != nullptr ? kernels() : "unknown");
  }
  for (const auto& [symbol, name] : {std::pair{"MKL_Get_Version", "MKL"},
                                     {"mkl_serv_get_version", "MKL"},
                                     {"bli_info_get_version_str", "BLIS"},
                                     {"flexiblas_get_version", "FlexiBLAS"},
                                     {"armplversion", "Arm Performance Libraries"}}) {
    if (blas_function<void()>(symbol) != nullptr) return name;
  }
  return std::nullopt;
}

std::optional<int> threads_in_environment() {
  for (const char* name :
       {"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "OMP_NUM_THREADS"}) {
    const char* text = std::getenv(name);
    if (text != nullptr && std::atoi(text) > 0) return std::atoi(text);
  }
  return std::nullopt;
}

/// OpenBLAS keeps a pool of buffers, one for each thread, and tries without end to map one that it
/// lacks. So they are mapped here, while there is known to be room, before the matrices take it.
class OpenBlasBuffers {
 public:
  /// Throws Failure::resources if the calling thread cannot have its buffer.
  void reserve_first() {
    if (!is_openblas() || has_first_) return;
    const double room = address_space_is_limited() ? free_memory().process : blas_buffer_bytes;
    if (room < blas_buffer_bytes) {
      throw Error{Failure::resources,
                  fmt::format("the BLAS needs {} of memory to work in, but the process's limit "
                              "(ulimit -v or -d) leaves only {}; raise that limit",
                              format_bytes(blas_buffer_bytes), format_bytes(std::max(room, 0.0)))};
    }
    fill_pool(1);
    has_first_ = true;
  }

  /// The threads, up to `wanted`, that have buffers. New ones take at most a quarter of the room.
  int reserve_threads(int wanted) {
    if (!is_openblas() || !address_space_is_limited()) return wanted;
    // Not blas_threads(), which may be OpenMP's count of threads that have no buffers yet.
    if (running_ != nullptr) threads_ = std::max(threads_, running_());
    const double fitting =
        free_memory().process / 4 / static_cast<double>(blas_buffer_bytes + thread_stack_bytes());
    const int more =
        static_cast<int>(std::min<double>(std::min(wanted, most_threads()) - threads_, fitting));
    if (more > 0) {
      fill_pool(1 + more);
      threads_ += more;
      if (openmp_ceiling_ != nullptr) *openmp_ceiling_ = std::max(*openmp_ceiling_, threads_);
    }
    return std::min(wanted, threads_);
  }

 private:
  [[nodiscard]] bool is_openblas() const { return take_ != nullptr && give_back_ != nullptr; }

  /// The size of the pool was fixed as OpenBLAS was built.
  static int most_threads() {
    constexpr std::string_view label = "MAX_THREADS=";
    auto* configuration = blas_function<const char*()>("openblas_get_config");
    const std::string text = configuration != nullptr ? configuration() : "";
    const std::size_t at = text.find(label);
    return at == std::string::npos ? 1 : std::atoi(&text[at + label.size()]);
  }

  void fill_pool(int count) const {
    std::vector<void*> buffers(count);
    for (void*& buffer : buffers) buffer = take_(0);
    for (void* buffer : buffers) give_back_(buffer);
  }

  void* (*take_)(int) = blas_function<void*(int)>("blas_memory_alloc");
  void (*give_back_)(void*) = blas_function<void(void*)>("blas_memory_free");
  int (*running_)() = blas_function<int()>("openblas_get_num_threads");
  /// Some versions on OpenMP never run more threads than they were loaded with.
  int* openmp_ceiling_ = static_cast<int*>(blas_symbol("blas_omp_number_max"));
  bool has_first_ = false;
  int threads_ = 1;
};

OpenBlasBuffers& buffers() {
  static OpenBlasBuffers of_this_process;
  return of_this_process;
}

/// Set while this thread is a guest on an OpenBLAS on OpenMP: see BlasThreadsKept.
thread_local std::optional<GuestThreads> guest;

/// The count to give the libraries, for work on this many cores.
Index library_count(Index cores) {
  if (!guest || cores == 1) return cores;
  // Under ulimit, further threads may lack their buffers.
  const Index room = cores * (address_space_is_limited() ? 1 : threads_per_core());
  return guest->callers <= room ? guest->callers : 1;
}

}  // namespace

std::string blas_description() {
  const std::string path = blas_path();
  return tuned_blas().value_or(path.empty() ? "linked statically" : path);
}

std::optional<std::string> slow_blas_warning() {
  const std::filesystem::path path = blas_path();
  // Netlib's library has no mark of its own, but only it has this name and none of the marks.
  if (tuned_blas() || !path.filename().string().starts_with("libblas.so.3.")) return std::nullopt;
  return fmt::format(
      "{} is the reference BLAS, which makes a solve many times slower; "
      "install OpenBLAS, MKL or BLIS",
      path.string());
}

void upgrade_blas_kernels(std::string_view shared_files) {
  constexpr const char* choice = "OPENBLAS_CORETYPE";
  auto* kernels = blas_function<const char*()>("openblas_get_corename");
  auto* forget = blas_function<void()>("gotoblas_dynamic_quit");
  auto* choose = blas_function<void()>("gotoblas_dynamic_init");
  if (kernels == nullptr || forget == nullptr || choose == nullptr) return;
  if (std::string_view{kernels()} != "Prescott" || fitting_kernels() == nullptr) return;
  const std::string library = library_of(reinterpret_cast<const void*>(choose));
  if (std::getenv(choice) != nullptr || shared_files.find(library) != std::string_view::npos)
    return;
  setenv(choice, fitting_kernels(), 1);
  forget();
  choose();
  unsetenv(choice);
}

Index blas_threads() {
  if (guest) return guest->own;
  const std::vector<ThreadControl>& controls = thread_controls();
  if (controls.empty()) return 1;
  // OpenMP's count can be any that the environment names.
  static const Index most = [] {
    auto* processors =
        reinterpret_cast<int (*)()>(openmp_openblas_symbol("openblas_get_num_procs"));
    return processors != nullptr ? processors() : std::numeric_limits<int>::max();
  }();
  return std::min(controls.front().get(), most);
}

int choose_blas_threads(const Communicator& ranks, std::optional<int> requested) {
  const int cores = cores_for_this_rank(ranks);
  const int wanted = requested ? *requested : threads_in_environment().value_or(cores);
  int threads = 1;
  ranks.agree([&] {
    buffers().reserve_first();
    threads = buffers().reserve_threads(std::clamp(wanted, 1, cores));
  });
  const std::vector<ThreadControl>& controls = thread_controls();
  for (const ThreadControl& control : controls) control.set(library_count(threads));
  if (guest) guest->own = threads;
  return controls.empty() ? 1 : threads;
}

bool adapt_blas_to_fork() {
  if (!is_openblas_on_openmp()) return false;
  // For the threads that the child may start, too.
  if (auto* set = blas_function<void(int)>("openblas_set_num_threads")) set(1);
  for (const ThreadControl& control : thread_controls()) control.set(1);
  return true;
}

BlasThreadLimit::BlasThreadLimit(const Communicator& ranks) {
  ranks.agree([] { buffers().reserve_first(); });
  if (ranks.size() > 1) lower_to(cores_for_this_rank(ranks));
}

void BlasThreadLimit::lower_to(int cores) {
  if (guest && guest->own > cores) {
    restore_.emplace_back([before = guest] { guest = before; });
    guest->own = cores;
  }
  const Index threads = library_count(cores);
  // All are read first, as setting one can set another.
  const std::vector<ThreadControl>& controls = thread_controls();
  for (const ThreadControl& control : controls) {
    const Index before = control.get();
    if (before > threads) restore_.emplace_back([set = control.set, before] { set(before); });
  }
  for (const ThreadControl& control : controls) {
    if (control.get() > threads) control.set(threads);
  }
}

BlasThreadsKept::BlasThreadsKept() : outer_{guest} {
  for (const ThreadControl& control : thread_controls()) counts_.push_back(control.get());
  if (is_openblas_on_openmp()) guest = {.callers = counts_.front(), .own = blas_threads()};
}

BlasThreadsKept::~BlasThreadsKept() {
  for (std::size_t k = 0; k < counts_.size(); ++k) {
    const ThreadControl& control = thread_controls()[k];
    if (control.get() != counts_[k]) control.set(counts_[k]);
  }
  guest = outer_;
}

BlasThreadLimit::~BlasThreadLimit() {
  for (const auto& restore : restore_) restore();
}

}  // namespace randdiag
