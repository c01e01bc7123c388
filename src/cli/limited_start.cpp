#include "cli/limited_start.hpp"

#include <malloc.h>
#include <sys/auxv.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "parallel/address_space.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::cli {
namespace {

struct ThreadsVariable {
  const char* name;
  /// Marks the second start, and holds the user's value.
  const char* saved;
};

/// An OpenBLAS on OpenMP reads only the second.
constexpr std::array<ThreadsVariable, 2> threads_variables{
    {{"OPENBLAS_NUM_THREADS", "RANDDIAG_SAVED_BLAS_THREADS"},
     {"OMP_NUM_THREADS", "RANDDIAG_SAVED_OMP_THREADS"}}};

#ifdef __GLIBC__
using Texts = std::span<char* const>;

/// getenv does not work yet.
const char* value_in(Texts environment, std::string_view name) {
  for (const std::string_view entry : environment) {
    if (entry.starts_with(name) && entry.substr(name.size()).starts_with('=')) {
      return &entry[name.size()] + 1;
    }
  }
  return nullptr;
}

bool is_later_rank(Texts environment) {
  for (const char* name : rank_variables) {
    if (const char* rank = value_in(environment, name)) return std::string_view{rank} != "0";
  }
  return false;
}

[[noreturn]] void refuse(Texts words, Texts environment) {
  // If the first rank has the same limit, it speaks, and the launcher ends the others.
  if (is_later_rank(environment)) sleep(3);
  std::array<char, 256> message{};
  std::snprintf(message.data(), message.size(),
                "starting MPI and the BLAS needs %zu MiB of memory beside the program, but the "
                "process's limit (ulimit -v or -d) leaves less; raise that limit",
                bytes_to_start() / mebibyte);
  std::fprintf(stderr, "randdiag: %s\n", message.data());
  if (std::ranges::count(words, std::string_view{"--json"}) > 0) {
    std::printf("{\"status\": \"error\", \"message\": \"%s\"}\n", message.data());
    std::fflush(stdout);
  }
  std::_Exit(static_cast<int>(Failure::resources));
}

/// Returns only if it cannot.
void start_again_with_one_thread(char** words, Texts environment) {
  // Where the loader itself was run, with the program as an argument, its options are lost.
  if (getauxval(AT_BASE) == 0) return;
  std::vector<std::string> settings;
  for (const auto& [name, saved] : threads_variables) {
    const char* const asked = value_in(environment, name);
    settings.push_back(std::string{saved} + '=' + (asked != nullptr ? asked : ""));
    settings.push_back(std::string{name} + "=1");
  }
  // Of two entries with one name, the first counts.
  std::vector<char*> entries(settings.size());
  std::ranges::transform(settings, entries.begin(), [](std::string& text) { return text.data(); });
  entries.insert(entries.end(), environment.begin(), environment.end());
  entries.push_back(nullptr);
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  execve(reinterpret_cast<const char*>(getauxval(AT_EXECFN)), words, entries.data());
}

void before_libraries(int count, char** words, char** entries) {
  if (!address_space_is_limited()) return;
  char** end = entries;
  while (*end != nullptr) ++end;
  const Texts environment{entries, end};
  if (!has_address_space(bytes_to_start())) refuse({words, words + count}, environment);
  if (value_in(environment, threads_variables.front().saved) == nullptr) {
    start_again_with_one_thread(words, environment);
  }
  // Each further arena would map 64 MiB.
  mallopt(M_ARENA_MAX, 1);
}

[[gnu::used, gnu::section(".preinit_array")]] constexpr auto early_call = &before_libraries;
#endif

}  // namespace

void finish_limited_start() {
  for (const auto& [name, saved] : threads_variables) {
    const char* const value = std::getenv(saved);
    if (value == nullptr) continue;
    const std::string asked = value;
    unsetenv(saved);
    unsetenv(name);
    if (!asked.empty()) setenv(name, asked.c_str(), 1);
  }
}

}  // namespace randdiag::cli
