#include "linalg/blas_runtime.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <link.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "core/text.hpp"
#include "parallel/cores.hpp"
#include "parallel/memory.hpp"
#include "parallel/openmp.hpp"

namespace randdiag::linalg {
namespace {

std::string file_of(const void* address) {
  Dl_info place{};
  if (address == nullptr || dladdr(address, &place) == 0) return "linked statically";
  std::error_code ignored;
  return std::filesystem::weakly_canonical(place.dli_fname, ignored);
}

bool is_openblas_on_openmp(void* library) {
  constexpr int on_openmp = 2;
  auto* threading = reinterpret_cast<int (*)()>(dlsym(library, "openblas_get_parallel"));
  return threading != nullptr && threading() == on_openmp;
}

/// Null, which dlsym takes for the whole process, if the BLAS was linked statically.
void* find_blas() {
  void* const blas = dlopen(library_with("zgemm_").c_str(), RTLD_LAZY | RTLD_NOLOAD);
  if (dlsym(blas, "flexiblas_get_version") == nullptr) return blas;
  // FlexiBLAS loads its backend as a plug-in, and does not tell how that is threaded.
  std::vector<std::string> paths;
  const auto add_path = [](dl_phdr_info* library, std::size_t /*size*/, void* found) {
    static_cast<std::vector<std::string>*>(found)->emplace_back(library->dlpi_name);
    return 0;
  };
  dl_iterate_phdr(add_path, &paths);
  for (const std::string& path : paths) {
    void* const library = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (library == nullptr) continue;
    if (is_openblas_on_openmp(library)) return library;
    dlclose(library);
  }
  return blas;
}

void* blas_library() {
  static void* const library = find_blas();
  return library;
}

/// A function or variable; null if there is none. A search of the whole process could find an
/// OpenBLAS that only LAPACK brought in, beside a reference BLAS.
template <class T>
T* blas_symbol(const char* name, void* library = blas_library()) {
  return reinterpret_cast<T*>(dlsym(library, name));
}

bool blas_is_on_openmp() {
  static const bool answer = is_openblas_on_openmp(blas_library());
  return answer;
}

/// One library's count of threads.
struct ThreadControl {
  std::function<Index()> get;
  std::function<void(Index)> set;
};

/// One for each threaded library in the process. The first tells the BLAS's count.
std::vector<ThreadControl> find_thread_controls() {
  std::vector<ThreadControl> controls;
  const auto add = [&]<class Int>(Int (*get)(), void (*set)(Int)) {
    if (get == nullptr || set == nullptr) return;
    controls.push_back({get, [set](Index count) { set(static_cast<Int>(count)); }});
  };
  auto* const openmp_count = parallel::openmp_function<int()>("omp_get_max_threads");
  if (!blas_is_on_openmp()) {
    // FlexiBLAS answers to OpenBLAS's names.
    add(blas_symbol<int()>("openblas_get_num_threads", RTLD_DEFAULT),
        blas_symbol<void(int)>("openblas_set_num_threads", RTLD_DEFAULT));
    add(blas_symbol<int()>("MKL_Get_Max_Threads", RTLD_DEFAULT),
        blas_symbol<void(int)>("MKL_Set_Num_Threads", RTLD_DEFAULT));
  } else if (const int* is_set = blas_symbol<int>("blas_is_num_threads_set_explicitly")) {
    // OpenBLAS's own setter would free buffers that another thread may be working in. It follows
    // OpenMP's count, but newer versions follow this variable once the user has called that setter.
    int* const own = blas_symbol<int>("blas_cpu_number");
    const auto get = [=] { return *is_set != 0 ? *own : openmp_count(); };
    const auto set = [=](Index count) {
      if (*is_set != 0) *own = narrow(count);
    };
    if (own != nullptr && openmp_count != nullptr) controls.push_back({get, set});
  }
  // That of the calling thread alone. ELPA uses it too.
  add(openmp_count, parallel::openmp_function<void(int)>("omp_set_num_threads"));
  add(blas_symbol<Index()>("bli_thread_get_num_threads"),
      blas_symbol<void(Index)>("bli_thread_set_num_threads"));
  return controls;
}

const std::vector<ThreadControl>& thread_controls() {
  static const std::vector<ThreadControl> controls = find_thread_controls();
  return controls;
}

/// Set while this thread is a guest on an OpenBLAS on OpenMP: see BlasThreadsKept.
thread_local std::optional<BlasThreadsKept::Guest> guest;

/// The count to give the libraries, for work on this many cores.
Index library_count(Index cores) {
  if (!guest || cores == 1) return cores;
  // A caller's default is a count of hardware threads. Under ulimit those may lack their buffers.
  if (!parallel::address_space_is_limited()) {
    const parallel::Processors threads = parallel::allowed_processors();
    cores *=
        static_cast<Index>(threads.count() / std::max(1UL, parallel::cores_of(threads).count()));
  }
  return guest->callers <= cores ? guest->callers : 1;
}

void lower_threads(Index cores) {
  if (guest) guest->own = std::min(guest->own, cores);
  const Index threads = library_count(cores);
  for (const ThreadControl& control : thread_controls()) {
    if (control.get() > threads) control.set(threads);
  }
}

std::optional<int> threads_in_environment() {
  for (const char* name :
       {"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "OMP_NUM_THREADS"}) {
    const char* text = std::getenv(name);
    if (text != nullptr && std::atoi(text) > 0) return std::atoi(text);
  }
  return std::nullopt;
}

// OpenBLAS keeps a buffer for each thread, and tries without end to map one that it lacks. So they
// are mapped here, while there is known to be room, before the matrices take it.
bool has_buffers() { return blas_symbol<void>("blas_memory_alloc") != nullptr; }

void map_buffers(int count) {
  std::vector<void*> buffers(count);
  for (void*& buffer : buffers) buffer = blas_symbol<void*(int)>("blas_memory_alloc")(0);
  for (void* buffer : buffers) blas_symbol<void(void*)>("blas_memory_free")(buffer);
}

void require_first_buffer() {
  [[maybe_unused]] static const bool is_mapped = [] {
    if (!has_buffers()) return false;
    const double room = parallel::address_space_is_limited() ? parallel::free_memory().process
                                                             : parallel::blas_buffer_bytes;
    if (room < parallel::blas_buffer_bytes) {
      throw Error{Failure::resources,
                  fmt::format("the BLAS needs {} of memory to work in, but the process's limit "
                              "(ulimit -v or -d) leaves only {}; raise that limit",
                              format_bytes(parallel::blas_buffer_bytes),
                              format_bytes(std::max(room, 0.0)))};
    }
    map_buffers(1);
    return true;
  }();
}

/// The threads, up to `wanted`, that have buffers. New ones take at most a quarter of the room.
int threads_with_buffers(int wanted) {
  if (!has_buffers() || !parallel::address_space_is_limited()) return wanted;
  // Not blas_threads(), which may be OpenMP's count of threads that have no buffers yet.
  static int ready = 1;
  ready = std::max(ready, blas_symbol<int()>("openblas_get_num_threads")());
  constexpr std::string_view label = "MAX_THREADS=";
  const char* built = std::strstr(blas_symbol<const char*()>("openblas_get_config")(), &label[0]);
  const int most = std::min(wanted, built != nullptr ? std::atoi(built + label.size()) : 1);
  const auto each =
      static_cast<double>(parallel::blas_buffer_bytes + parallel::thread_stack_bytes());
  const int more =
      static_cast<int>(std::min<double>(most - ready, parallel::free_memory().process / 4 / each));
  if (more > 0) {
    map_buffers(1 + more);
    ready += more;
    // Some versions on OpenMP never run more threads than they were loaded with.
    if (int* ceiling = blas_symbol<int>("blas_omp_number_max"))
      *ceiling = std::max(*ceiling, ready);
  }
  return std::min(wanted, ready);
}

/// OpenBLAS's name for the widest kernels that this processor runs; null for the oldest.
const char* fitting_kernels() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq")) return "SkylakeX";
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return "Haswell";
#endif
  return nullptr;
}

std::string openblas_kernels() {
  auto* name = blas_symbol<const char*()>("openblas_get_corename");
  return name != nullptr ? name() : "unknown";
}

}  // namespace

std::string library_with(const char* symbol) { return file_of(dlsym(RTLD_DEFAULT, symbol)); }

std::string blas_description() {
  if (auto* configuration = blas_symbol<const char*()>("openblas_get_config")) {
    const std::vector<std::string> words = split(configuration(), ' ');
    return fmt::format("{} {} ({})", words.at(0), words.at(1), openblas_kernels());
  }
  for (const auto& [symbol, name] : {std::pair{"MKL_Get_Version", "MKL"},
                                     {"mkl_serv_get_version", "MKL"},
                                     {"bli_info_get_version_str", "BLIS"},
                                     {"flexiblas_get_version", "FlexiBLAS"},
                                     {"armplversion", "Arm Performance Libraries"}}) {
    if (blas_symbol<void>(symbol) != nullptr) return name;
  }
  return library_with("zgemm_");
}

std::optional<std::string> slow_blas_warning() {
  // Netlib's library has no mark of its own, so it is described by its file.
  const std::string blas = blas_description();
  if (blas.find("/libblas.so.3.") == std::string::npos) return std::nullopt;
  return blas +
         " is the reference BLAS, which makes a solve many times slower; "
         "install OpenBLAS, MKL or BLIS";
}

void upgrade_blas_kernels(std::string_view shared_files) {
  constexpr const char* choice = "OPENBLAS_CORETYPE";
  auto* forget = blas_symbol<void()>("gotoblas_dynamic_quit");
  auto* choose = blas_symbol<void()>("gotoblas_dynamic_init");
  if (forget == nullptr || choose == nullptr || std::getenv(choice) != nullptr) return;
  if (openblas_kernels() != "Prescott" || fitting_kernels() == nullptr) return;
  if (shared_files.find(file_of(reinterpret_cast<void*>(choose))) != std::string::npos) return;
  setenv(choice, fitting_kernels(), 1);
  forget();
  choose();
  unsetenv(choice);
}

Index blas_threads() {
  if (guest) return guest->own;
  const Index count = thread_controls().empty() ? 1 : thread_controls().front().get();
  // OpenMP's count can be any that the environment names.
  static const Index processors = sysconf(_SC_NPROCESSORS_CONF);
  return blas_is_on_openmp() ? std::min(count, processors) : count;
}

int choose_blas_threads(const Communicator& ranks, std::optional<int> requested) {
  const int cores = parallel::cores_for_this_rank(ranks);
  const int wanted = requested ? *requested : threads_in_environment().value_or(cores);
  int threads = 1;
  ranks.agree([&] {
    require_first_buffer();
    threads = threads_with_buffers(std::clamp(wanted, 1, cores));
  });
  for (const ThreadControl& control : thread_controls()) control.set(library_count(threads));
  if (guest) guest->own = threads;
  return thread_controls().empty() ? 1 : threads;
}

bool adapt_blas_to_fork() {
  if (!blas_is_on_openmp()) return false;
  // For the threads that the child may start, too.
  blas_symbol<void(int)>("openblas_set_num_threads")(1);
  for (const ThreadControl& control : thread_controls()) control.set(1);
  return true;
}

BlasThreadsKept::BlasThreadsKept() : outer_{guest} {
  for (const ThreadControl& control : thread_controls()) counts_.push_back(control.get());
  if (blas_is_on_openmp() && !counts_.empty()) guest = Guest{counts_.front(), blas_threads()};
}

BlasThreadsKept::~BlasThreadsKept() {
  for (std::size_t k = 0; k < counts_.size(); ++k) {
    const ThreadControl& control = thread_controls()[k];
    if (control.get() != counts_[k]) control.set(counts_[k]);
  }
  guest = outer_;
}

BlasThreadLimit::BlasThreadLimit(int threads) {
  // A count may be low for another thread's limit, and must not be put back after that has ended.
  const auto is_above = [&](const ThreadControl& control) { return control.get() > threads; };
  if (blas_threads() <= threads && std::ranges::none_of(thread_controls(), is_above)) return;
  before_.emplace();
  lower_threads(threads);
}

BlasThreadLimit::BlasThreadLimit(const Communicator& ranks) : before_{std::in_place} {
  ranks.agree(require_first_buffer);
  if (ranks.size() > 1) lower_threads(parallel::cores_for_this_rank(ranks));
}

}  // namespace randdiag::linalg
