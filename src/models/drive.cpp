#include "models/drive.hpp"

#include <array>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "models/drive/json_drive.hpp"
#include "models/operators.hpp"
#include "models/plain_text.hpp"
#include "models/qasm/qasm_drive.hpp"
#include "models/request.hpp"

namespace randdiag::models {
namespace {

// Every rank holds the text, and a large matrix given by mistake should not be read at all.
constexpr std::size_t most_mebibytes = 16;

std::string read_text(const std::string& path, std::string_view kind) {
  std::ifstream file{path, std::ios::binary};
  std::string text;
  std::array<char, 4096> chunk{};
  while (file.read(chunk.data(), chunk.size()) || file.gcount() > 0) {
    text.append(chunk.data(), file.gcount());
    if (text.size() > most_mebibytes << 20) {
      reject("{}: a {} has at most {} MiB; a large matrix goes in a \"hamiltonian_file\"", path,
             kind, most_mebibytes);
    }
  }
  if (!file.eof()) {
    reject("cannot read the {} {}: {}", kind, path, std::generic_category().message(errno));
  }
  return text;
}

std::string read_for_all(const Communicator& ranks, const std::string& path,
                         std::string_view kind) {
  std::string text;
  ranks.on_root([&] { text = plain_text(read_text(path, kind)); });
  ranks.broadcast(text);
  return text;
}

}  // namespace

NamedOperators NamedOperators::read(const Communicator& ranks, const std::string& path) {
  return {read_for_all(ranks, path, "file of operators"), path};
}

Drive Drive::read(const Communicator& ranks, const std::string& path, const MatrixFiles& files) {
  return parse(read_for_all(ranks, path, "drive file"), path, files);
}

Drive Drive::parse(const std::string& text, const std::string& path, const MatrixFiles& files) {
  Drive drive;
  at(path, [&] {
    drive.source_ = read_qasm_drive(text, path);
    if (!drive.source_) drive.source_ = read_json_drive(text, path, files);
  });
  return drive;
}

std::vector<std::string> Drive::notes() const { return source_->notes(); }

}  // namespace randdiag::models
