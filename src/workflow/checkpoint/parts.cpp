#include "workflow/checkpoint/parts.hpp"

#include <fmt/format.h>

#include "core/random.hpp"
#include "matrix/regions.hpp"
#include "workflow/checkpoint/bytes.hpp"
#include "workflow/checkpoint/migration.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

/// The start of a column's record.
std::string label_of(const ColumnFiles& files, Index column) {
  std::string label;
  bytes::put(label, files.stamp);
  bytes::put(label, column);
  return label;
}

fs::path column_file(const CheckpointDirectory& folder, std::string_view name, Index set,
                     Index writer) {
  return folder.file(fmt::format("{}-columns-{}{}", name, writer, set == 0 ? "" : "b"));
}

/// All but those of the set that is `kept`.
void remove_columns(const CheckpointDirectory& folder, std::string_view name,
                    std::optional<Index> kept) {
  for (const fs::path& file : folder.files(fmt::format("{}-columns-", name))) {
    std::error_code ignored;
    if (kept != (file.stem().string().ends_with('b') ? 1 : 0)) fs::remove(file, ignored);
  }
}

std::optional<PartHead> read_head(const CheckpointDirectory& folder, std::string_view name) {
  const std::optional<Record> record = folder.read(name);
  if (!record) return std::nullopt;
  if (record->format < checkpoint_format) return migrate_head(name, record->payload);
  std::string_view rest = record->payload;
  return PartHead{bytes::take<ColumnFiles>(rest), bytes::take_list<double>(rest),
                  std::string{bytes::take_text(rest)}};
}

void write_columns(const CheckpointDirectory& folder, std::string_view name,
                   const ColumnFiles& files, const Matrix& matrix) {
  const Communicator& ranks = matrix.grid().all();
  std::optional<RecordWriter> writer;
  ranks.agree(
      [&] { writer.emplace(column_file(folder, name, files.set, ranks.rank()), folder.owner()); });
  const Index first = share_of(matrix.whole().columns, ranks.rank(), ranks.size()).first;
  for (const Range mine : matrix::panel_rounds(ranks, matrix.whole().columns, matrix.rows())) {
    const LocalMatrix<Complex> panel = matrix::fetch(matrix, {{0, matrix.rows()}, mine});
    ranks.agree([&] {
      for (Index k = 0; k < mine.size; ++k) {
        const std::span<const Complex> column = panel.view().column(k);
        std::string payload = label_of(files, mine.first + k);
        bytes::put_raw(payload, column.data(), column.size_bytes());
        writer->write_at(mine.first + k - first, payload);
      }
    });
  }
  ranks.agree([&] { writer->flush(); });
}

/// Fills `panel` with the columns from `first`. Returns whether all were sound.
bool read_panel(const CheckpointDirectory& folder, std::string_view name, const ColumnFiles& files,
                Index first, View<Complex> panel) {
  const std::size_t label_bytes = label_of(files, first).size();
  const std::size_t column_bytes = sizeof(Complex) * files.rows;
  const Index end = first + panel.columns;
  Index next = first;
  const auto take = [&](const Record& record) {
    if (record.owner != folder.owner() || !record.payload.starts_with(label_of(files, next)))
      return false;
    record.payload.copy(reinterpret_cast<char*>(&panel(0, next++ - first)), column_bytes,
                        label_bytes);
    return true;
  };
  while (next < end) {
    const Index writer = ((next + 1) * files.writers - 1) / files.columns;
    const Range written = share_of({0, files.columns}, writer, files.writers);
    const Range wanted{next - written.first, std::min(end, written.end()) - next};
    if (!read_equal_records(column_file(folder, name, files.set, writer),
                            label_bytes + column_bytes, wanted, take)) {
      return false;
    }
  }
  return true;
}

}  // namespace

void save_part(const CheckpointDirectory& folder, std::string_view name, std::string_view notes,
               std::span<const double> numbers, const Matrix& matrix) {
  const Communicator& ranks = matrix.grid().all();
  ColumnFiles files{.rows = matrix.rows(), .columns = matrix.columns(), .writers = ranks.size()};
  std::optional<Index> last_set;
  ranks.on_root([&] {
    if (const std::optional<PartHead> last = read_head(folder, name)) last_set = last->files.set;
    remove_columns(folder, name, last_set);
    files.stamp = fresh_seed();
    files.set = 1 - last_set.value_or(1);
  });
  ranks.broadcast(files);
  try {
    if (matrix.columns() > 0) write_columns(folder, name, files, matrix);
    ranks.on_root([&] {
      std::string head;
      bytes::put(head, files);
      bytes::put_list(head, numbers);
      bytes::put_text(head, notes);
      replace_with_record(folder.file(name), folder.owner(), head);
    });
  } catch (const Error&) {
    ranks.on_root([&] { remove_columns(folder, name, last_set); });
    throw;
  }
  ranks.on_root([&] { remove_columns(folder, name, files.set); });
}

std::optional<solver::CheckpointStore::Part> load_part(const Grid& grid,
                                                       const CheckpointDirectory& folder,
                                                       std::string_view name) {
  const Communicator& ranks = grid.all();
  std::optional<PartHead> found;
  ranks.on_root([&] { found = read_head(folder, name); });
  if (!ranks.any(found.has_value())) return std::nullopt;
  PartHead head = std::move(found).value_or(PartHead{});
  ranks.broadcast(head.files);
  ranks.broadcast(head.numbers);
  ranks.broadcast(head.notes);

  const Index rows = head.files.rows;
  Matrix matrix{grid, rows, head.files.columns};
  for (const Range mine : matrix::panel_rounds(ranks, matrix.whole().columns, rows)) {
    LocalMatrix<Complex> panel;
    bool sound = false;
    ranks.agree([&] {
      panel = {rows, mine.size};
      sound = read_panel(folder, name, head.files, mine.first, panel);
    });
    if (ranks.any(!sound)) return std::nullopt;
    matrix::store(matrix, {{0, rows}, mine}, panel);
  }
  return solver::CheckpointStore::Part{std::move(head.notes), std::move(head.numbers),
                                       std::move(matrix)};
}

void remove_part(const Communicator& ranks, const CheckpointDirectory& folder,
                 std::string_view name) {
  ranks.on_root([&] {
    std::error_code ignored;
    fs::remove(folder.file(name), ignored);
    remove_columns(folder, name, std::nullopt);
  });
}

}  // namespace randdiag::workflow
