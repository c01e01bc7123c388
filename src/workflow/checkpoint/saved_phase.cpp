#include "workflow/checkpoint/saved_phase.hpp"

#include <fmt/format.h>

#include <cstring>

#include "core/random.hpp"
#include "matrix/regions.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag {
namespace {

namespace fs = std::filesystem;

/// The start of PHASE.record.
struct Contents {
  /// Fresh for each save. Two solves give different eigenvectors, whose columns must not be mixed.
  std::uint64_t stamp = 0;
  Index rows = 0;
  Index columns = 0;
  Index writers = 0;
};

/// The start of a column's record.
struct Label {
  std::uint64_t stamp = 0;
  Index column = 0;
};

template <class T>
std::string_view bytes_of(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

fs::path part_file(const CheckpointDirectory& folder, std::string_view phase, Index writer) {
  return folder.file(fmt::format("{}-columns-{}", phase, writer));
}

void write_parts(const CheckpointDirectory& folder, std::string_view phase, std::uint64_t stamp,
                 const Matrix& matrix) {
  const Communicator& ranks = matrix.grid().all();
  std::optional<RecordWriter> writer;
  ranks.agree([&] { writer.emplace(part_file(folder, phase, ranks.rank()), folder.owner()); });
  const Index first = share_of(matrix.whole().columns, ranks.rank(), ranks.size()).first;
  std::string payload;
  for (const Range mine : panel_rounds(ranks, matrix.whole().columns, matrix.rows())) {
    const LocalMatrix<Complex> panel = fetch(matrix, {{0, matrix.rows()}, mine});
    ranks.agree([&] {
      for (Index k = 0; k < mine.size; ++k) {
        const std::span<const Complex> column = panel.view().column(k);
        payload = bytes_of(Label{stamp, mine.first + k});
        payload.append(reinterpret_cast<const char*>(column.data()), column.size_bytes());
        writer->write_at(mine.first + k - first, payload);
      }
    });
  }
  ranks.agree([&] { writer->flush(); });
}

/// Fills `panel` with the columns from `first`. Returns whether all were sound.
bool read_panel(const CheckpointDirectory& folder, std::string_view phase, const Contents& contents,
                Index first, View<Complex> panel) {
  const std::size_t column_bytes = sizeof(Complex) * contents.rows;
  const Index end = first + panel.columns;
  Index next = first;
  const auto take = [&](RecordOwner owner, std::string_view payload) {
    if (owner != folder.owner() || !payload.starts_with(bytes_of(Label{contents.stamp, next}))) {
      return false;
    }
    void* column = &panel(0, next++ - first);
    std::memcpy(column, &payload[sizeof(Label)], column_bytes);
    return true;
  };
  while (next < end) {
    const Index writer = ((next + 1) * contents.writers - 1) / contents.columns;
    const Range written = share_of({0, contents.columns}, writer, contents.writers);
    const Range wanted{next - written.first, std::min(end, written.end()) - next};
    if (!read_equal_records(part_file(folder, phase, writer), sizeof(Label) + column_bytes, wanted,
                            take)) {
      return false;
    }
  }
  return true;
}

}  // namespace

void remove_phase(const Communicator& ranks, const CheckpointDirectory& folder,
                  std::string_view phase) {
  ranks.on_root([&] {
    std::error_code ignored;
    fs::remove(folder.file(phase), ignored);
    for (const fs::path& part : folder.files(fmt::format("{}-columns-", phase))) {
      fs::remove(part, ignored);
    }
  });
}

void save_phase(const CheckpointDirectory& folder, std::string_view phase, std::string_view notes,
                const Matrix& matrix) {
  const Communicator& ranks = matrix.grid().all();
  Contents contents{.rows = matrix.rows(), .columns = matrix.columns(), .writers = ranks.size()};
  ranks.on_root([&] { contents.stamp = fresh_seed(); });
  ranks.broadcast(contents);
  remove_phase(ranks, folder, phase);
  try {
    if (matrix.columns() > 0) write_parts(folder, phase, contents.stamp, matrix);
    ranks.on_root([&] {
      replace_with_record(folder.file(phase), folder.owner(),
                          std::string{bytes_of(contents)}.append(notes));
    });
  } catch (const Error&) {
    remove_phase(ranks, folder, phase);
    throw;
  }
}

bool has_phase(const Communicator& ranks, const CheckpointDirectory& folder,
               std::string_view phase) {
  std::error_code ignored;
  return ranks.any(ranks.is_root() && fs::exists(folder.file(phase), ignored));
}

std::optional<SavedPhase> load_phase(const Grid& grid, const CheckpointDirectory& folder,
                                     std::string_view phase) {
  const Communicator& ranks = grid.all();
  std::string head;
  ranks.on_root([&] {
    read_records(folder.file(phase), [&](RecordOwner owner, std::string_view payload) {
      if (owner == folder.owner()) head = payload;
      return false;
    });
  });
  ranks.broadcast(head);
  if (head.size() < sizeof(Contents)) return std::nullopt;
  Contents contents;
  std::memcpy(static_cast<void*>(&contents), head.data(), sizeof contents);

  SavedPhase saved{head.substr(sizeof contents), {grid, contents.rows, contents.columns}};
  for (const Range mine : panel_rounds(ranks, {0, contents.columns}, contents.rows)) {
    LocalMatrix<Complex> panel;
    bool sound = false;
    ranks.agree([&] {
      panel = {contents.rows, mine.size};
      sound = read_panel(folder, phase, contents, mine.first, panel);
    });
    if (ranks.any(!sound)) return std::nullopt;
    store(saved.matrix, {{0, contents.rows}, mine}, panel);
  }
  return saved;
}

}  // namespace randdiag
