#include "cli/config_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <utility>

#include "core/messages.hpp"
#include "core/text.hpp"

namespace randdiag::cli {
namespace {

constexpr Index config_format = 1;
constexpr std::size_t max_config_bytes = 1 << 20;

std::string read_text(const Communicator& ranks, const std::string& path) {
  std::string text;
  ranks.on_root([&] {
    std::ifstream file{path, std::ios::binary};
    text.resize(max_config_bytes + 1);
    file.read(text.data(), std::ssize(text));
    if (!file.is_open() || file.bad()) {
      reject("cannot read the config file {}: {}", path, std::strerror(errno));
    }
    text.resize(file.gcount());
    if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
      reject("the config file {} is in UTF-16; save it as UTF-8", path);
    }
    if (text.size() > max_config_bytes || text.find('\0') != std::string::npos) {
      reject("{} is not a config file, which is text of at most 1 MiB", path);
    }
  });
  ranks.broadcast(text);
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  return text.starts_with(byte_order_mark) ? text.substr(byte_order_mark.size()) : text;
}

std::string_view trimmed(std::string_view text) {
  // The last is the no-break space of text that was copied from a page.
  constexpr std::array<std::string_view, 4> blanks{" ", "\t", "\r", "\xC2\xA0"};
  for (std::size_t before = 0; std::exchange(before, text.size()) != text.size();) {
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::string_view without_comment(std::string_view text) {
  return trimmed(text.substr(0, text.find('#')));
}

/// Quotes count only around the whole value, so a name such as it's.h5 needs no escape.
std::string_view value_in(std::string_view text) {
  using Quotes = std::pair<std::string_view, std::string_view>;
  constexpr std::array<Quotes, 4> quotes{{{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}}};
  text = trimmed(text);
  for (const auto& [opening, closing] : quotes) {
    if (!text.starts_with(opening)) continue;
    const std::string_view rest = text.substr(opening.size());
    const std::size_t end = rest.find(closing);
    if (end != std::string_view::npos &&
        without_comment(rest.substr(end + closing.size())).empty()) {
      return rest.substr(0, end);
    }
  }
  return without_comment(text);
}

void require_known_format(const std::string& path, const std::string& format) {
  if (format == std::to_string(config_format)) return;
  reject("{} has format {}, and this version reads format {}; update randdiag", path, format,
         config_format);
}

}  // namespace

std::vector<Setting> read_config_file(const Communicator& ranks, const std::string& path) {
  const std::string text = read_text(ranks, path);
  const char line_end = text.find('\n') == std::string::npos ? '\r' : '\n';
  std::vector<Setting> settings;
  std::string section;
  std::string mistake;
  Index number = 0;
  for (const std::string& line : split(text, line_end)) {
    ++number;
    const std::string_view bare = without_comment(line);
    const std::size_t equals = bare.find('=');
    if (bare.empty() || bare.starts_with(';')) continue;
    if (bare.starts_with('[') && bare.ends_with(']')) {
      section = bare;
    } else if (equals == std::string_view::npos || equals == 0) {
      if (mistake.empty()) mistake = fmt::format("line {} is not a setting", number);
    } else if (!section.empty()) {
      if (mistake.empty()) mistake = fmt::format("there are no sections, so remove {}", section);
    } else {
      const std::string_view written = trimmed(std::string_view{line}.substr(line.find('=') + 1));
      Setting setting{std::string{trimmed(bare.substr(0, equals))}, std::string{value_in(written)},
                      true, written.starts_with('\'') || written.starts_with("‘")};
      if (setting.name == "format") {
        require_known_format(path, setting.value);
      } else {
        settings.push_back(std::move(setting));
      }
    }
  }
  // After the format, since a newer file may hold anything.
  if (!mistake.empty()) {
    reject("{}: {}; write each flag as NAME = VALUE, and a switch as NAME = true", path, mistake);
  }
  return settings;
}

bool switch_is_on(const std::string& path, const Setting& line) {
  std::string value = line.value;
  for (char& letter : value) {
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  }
  for (const char* word : {"true", "yes", "on", "1"}) {
    if (value == word) return true;
  }
  for (const char* word : {"false", "no", "off", "0"}) {
    if (value == word) return false;
  }
  reject("{}: {} takes true or false, not '{}'", path, line.name, line.value);
}

}  // namespace randdiag::cli
