#include <unistd.h>

#include <fstream>
#include <string>

#include "support/catch.hpp"
#include "support/matrices.hpp"
#include "workflow/checkpoint/bytes.hpp"
#include "workflow/checkpoint/migration.hpp"
#include "workflow/checkpoint/records.hpp"

using namespace randdiag;
using namespace randdiag::testing;
namespace fs = std::filesystem;

namespace {

using Payloads = std::vector<std::string>;

/// A file of three records, each of `record_bytes`.
struct ThreeRecords {
  ThreeRecords() {
    workflow::replace_with_records(path, {1, 2}, [&](workflow::RecordWriter& writer) {
      for (const std::string& payload : written) writer.append(payload);
    });
    bytes.resize(fs::file_size(path));
    std::ifstream{path, std::ios::binary}.read(bytes.data(), std::ssize(bytes));
    record_bytes = bytes.size() / 3;
  }
  ~ThreeRecords() { fs::remove(path); }

  /// What is read from a file of this `content`, and whether damage is reported.
  [[nodiscard]] std::pair<Payloads, bool> read(const std::string& content) const {
    std::ofstream{path, std::ios::binary} << content;
    Payloads found;
    const bool damaged = workflow::read_records(path, [&](const workflow::Record& record) {
      found.emplace_back(record.owner == workflow::RecordOwner{1, 2} ? record.payload
                                                                     : "another owner");
      return true;
    });
    return {found, damaged};
  }

  fs::path path = fs::temp_directory_path() / ("randdiag-records-" + std::to_string(getpid()));
  Payloads written{"the first", "randdiag!", "the third"};
  std::string bytes;
  std::size_t record_bytes = 0;
};

}  // namespace

TEST_CASE("a file cut at any byte gives the records before the cut") {
  const ThreeRecords file;
  for (std::size_t size = 1; size <= file.bytes.size(); ++size) {
    const auto [found, damaged] = file.read(file.bytes.substr(0, size));
    CHECK(found == Payloads(file.written.begin(), file.written.begin() + size / file.record_bytes));
    CHECK(damaged == (size % file.record_bytes != 0));
  }
}

TEST_CASE("a flipped bit anywhere costs its own record and no other") {
  const ThreeRecords file;
  for (std::size_t place = 0; place < file.bytes.size(); ++place) {
    std::string content = file.bytes;
    content[place] ^= 1 << place % 7;
    Payloads expected = file.written;
    expected.erase(expected.begin() + place / file.record_bytes);
    CHECK(file.read(content) == std::pair{expected, true});
  }
}

TEST_CASE("a record of a newer format is refused, not taken for damage") {
  const ThreeRecords file;
  constexpr std::size_t format_at = 8;
  constexpr std::size_t checksum_at = 48;
  std::string content = file.bytes;
  ++content[format_at];
  const std::uint64_t checksum = workflow::checksum_of(content.substr(0, checksum_at));
  content.replace(checksum_at, sizeof checksum, reinterpret_cast<const char*>(&checksum),
                  sizeof checksum);
  CHECK(fails_with(Failure::bad_input, "format 3", [&] { return file.read(content); }));
}

// The filter saves them only beside slices, which are too large for tests/data/stored.
TEST_CASE("the filter's levels of format 1 become numbers") {
  std::string payload;
  for (const Index word : {7, 40, 2, 3}) workflow::bytes::put(payload, word);
  payload += R"({"arcs":[0,5],"design":{"bins":64},"format":1,"offsets":[0.25,-1.5]})";
  const workflow::PartHead head = workflow::migrate_head("filter-levels", payload);
  CHECK(head.numbers == std::vector{0.0, 0.25, 5.0, -1.5});
  CHECK(head.notes == R"({"design":{"bins":64},"format":1})");
  CHECK(std::tie(head.files.rows, head.files.columns, head.files.writers) == std::tuple{40, 2, 3});
}
