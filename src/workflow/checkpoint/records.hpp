#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "randdiag/core/types.hpp"

// Files of checksummed records, on one rank. A record is read whole or not at all, so a writer may
// be killed at any moment. Calls that fail throw on their rank alone.
namespace randdiag::workflow {

/// The layout of checkpoints that is written. migration.hpp reads the earlier ones.
inline constexpr std::uint64_t checkpoint_format = 2;

/// Whose a record is. Every record carries it, so that no one file is vital.
struct RecordOwner {
  std::uint64_t fingerprint = 0;  ///< The checksum of the run's identity.
  std::uint64_t seed = 0;

  friend bool operator==(const RecordOwner&, const RecordOwner&) = default;
};

struct Record {
  std::uint64_t format = 0;
  RecordOwner owner;
  std::string payload;
};

/// CRC-64.
std::uint64_t checksum_of(std::string_view bytes);

/// Appends records to a file, which it creates or empties.
class RecordWriter {
 public:
  RecordWriter(std::filesystem::path path, RecordOwner owner);
  ~RecordWriter();
  RecordWriter(const RecordWriter&) = delete;
  RecordWriter& operator=(const RecordWriter&) = delete;

  /// On return the record survives the process.
  void append(std::string_view payload);
  /// For a file whose records are all as long: writes the one numbered `number`.
  void write_at(Index number, std::string_view payload);
  /// On return the records survive the machine.
  void flush();

 private:
  void write_all(std::string_view bytes);

  std::filesystem::path path_;
  RecordOwner owner_;
  int descriptor_;
};

/// Gives `path` these records, or leaves it as it was.
void replace_with_records(const std::filesystem::path& path, RecordOwner owner,
                          const std::function<void(RecordWriter&)>& write);
void replace_with_record(const std::filesystem::path& path, RecordOwner owner,
                         std::string_view payload);

/// Calls `visit` for each sound record, also past damage, until it returns false. Returns whether
/// it met damage, which includes a file that is missing, empty or cut short. Throws
/// Failure::bad_input for a record of a newer format.
bool read_records(const std::filesystem::path& path, const std::function<bool(Record&)>& visit);
/// The first of those.
std::optional<Record> first_record(const std::filesystem::path& path);

/// For a file whose records all hold `payload_bytes`: calls `visit` for those numbered `wanted`,
/// and reads no others. Returns whether all were sound and `visit` gave true.
bool read_equal_records(const std::filesystem::path& path, std::size_t payload_bytes, Range wanted,
                        const std::function<bool(Record&)>& visit);

}  // namespace randdiag::workflow
