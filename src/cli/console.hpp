#pragma once

#include <mutex>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include "parallel/stopwatch.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::cli {

/// Labels and their values.
using Table = std::vector<std::pair<std::string, std::string>>;

/// Two aligned columns.
std::string format_table(const Table& table);

/// All that the program prints. Call it on every rank: only rank 0 speaks.
class Console {
 public:
  Console(Communicator ranks, bool json);
  ~Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  [[nodiscard]] const Communicator& ranks() const { return ranks_; }
  [[nodiscard]] bool has_terminal() const { return terminal_ >= 0; }
  void use_json() { json_ = true; }

  /// On a terminal, one line with a running clock; in a log, a new line.
  void phase(std::string_view name);
  void warn(std::string_view text);
  /// The outcome on standard output: `json` with --json, else `text`. Collective.
  void print(const std::string& json, const std::string& text);
  /// Speaks on whichever rank calls it.
  void print_failure(const Error& error);

 private:
  void draw_live_line();
  void stop_live_line();

  Communicator ranks_;
  bool json_;
  parallel::Stopwatch clock_;
  int terminal_ = -1;
  std::string phase_;
  std::mutex mutex_;
  std::jthread ticker_;
};

}  // namespace randdiag::cli
