#include "cli/console.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <condition_variable>
#include <cstdlib>
#include <cstring>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "workflow/run.hpp"

namespace randdiag::cli {
namespace {

constexpr std::string_view erase_line = "\r\033[K";

bool write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(descriptor, text.data(), text.size());
    if (written < 0 && errno != EINTR) return false;
    text.remove_prefix(std::max<ssize_t>(written, 0));
  }
  return true;
}

/// A file name may hold line breaks and escape codes.
std::string one_line(std::string_view text) {
  std::string line{text};
  std::replace_if(
      line.begin(), line.end(), [](unsigned char letter) { return letter < ' '; }, ' ');
  return line;
}

/// A descriptor of the user's terminal, or -1. Behind mpirun, jobs/local.sh has to name it.
int open_terminal() {
  const char* kind = std::getenv("TERM");
  if (kind == nullptr || std::string_view{kind} == "dumb") return -1;
  const char* named = std::getenv("RANDDIAG_TERMINAL");
  const int descriptor =
      named != nullptr ? open(named, O_WRONLY | O_NOCTTY | O_CLOEXEC) : dup(STDERR_FILENO);
  if (descriptor < 0 || isatty(descriptor) != 0) return descriptor;
  close(descriptor);
  return -1;
}

std::size_t width_of(int terminal) {
  winsize size{};
  return ioctl(terminal, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

std::string format_table(const Table& table) {
  std::size_t width = 0;
  for (const auto& [label, value] : table) width = std::max(width, label.size());
  std::string text;
  for (const auto& [label, value] : table) {
    text += fmt::format("{:{}}  {}\n", label, width, one_line(value));
  }
  return text;
}

Console::Console(Communicator ranks, bool json)
    : ranks_{std::move(ranks)}, json_{json}, terminal_{ranks_.is_root() ? open_terminal() : -1} {}

Console::~Console() {
  stop_live_line();
  if (terminal_ >= 0) close(terminal_);
}

void Console::phase(std::string_view name) {
  if (!ranks_.is_root()) return;
  const std::lock_guard lock{mutex_};
  phase_ = one_line(name);
  if (terminal_ < 0) {
    write_all(STDERR_FILENO, fmt::format("[{}] {}\n", format_duration(clock_.seconds()), phase_));
    return;
  }
  draw_live_line();
  if (ticker_.joinable()) return;
  // A phase can sit in one library call for hours, so the clock needs a thread of its own.
  ticker_ = std::jthread{[this](const std::stop_token& stop) {
    std::condition_variable_any timer;
    std::unique_lock held{mutex_};
    const auto is_over = [&] { return stop.stop_requested(); };
    while (!timer.wait_for(held, stop, std::chrono::milliseconds{250}, is_over)) draw_live_line();
  }};
}

void Console::warn(std::string_view text) {
  if (!ranks_.is_root()) return;
  const std::string line =
      fmt::format("{}randdiag: warning: {}\n", terminal_ >= 0 ? erase_line : "", one_line(text));
  const std::lock_guard lock{mutex_};
  // Through mpirun's pipe it would arrive late, in the middle of the live line.
  write_all(terminal_ >= 0 ? terminal_ : STDERR_FILENO, line);
}

void Console::print(const std::string& json, const std::string& text) {
  stop_live_line();
  ranks_.on_root([&] {
    if (write_all(STDOUT_FILENO, json_ ? json + '\n' : text)) return;
    throw Error{errno == ENOSPC ? Failure::disk : Failure::internal,
                fmt::format("the work is done, but its report could not be printed: {}",
                            std::strerror(errno))};
  });
}

void Console::print_failure(const Error& error) {
  stop_live_line();
  write_all(STDERR_FILENO, fmt::format("randdiag: {}\n", one_line(as_flags(error.what()))));
  if (json_) write_all(STDOUT_FILENO, workflow::report_json(error) + '\n');
}

void Console::draw_live_line() {
  const std::string line = fmt::format("[{}] {}", format_duration(clock_.seconds()), phase_);
  // A line that wraps cannot be erased.
  write_all(terminal_, std::string{erase_line} + line.substr(0, width_of(terminal_) - 1));
}

void Console::stop_live_line() {
  if (!ticker_.joinable()) return;
  ticker_ = {};
  write_all(terminal_, erase_line);
}

}  // namespace randdiag::cli
