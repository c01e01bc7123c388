#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "randdiag/core/error.hpp"

// The JSON reports of docs/command-line.md, each on one line.
namespace randdiag {

struct FileDescription;
struct GenerateSummary;
struct ReadOptions;
struct SolveSummary;
struct VerifySummary;

std::string report_json(const SolveSummary& summary);
std::string report_json(const GenerateSummary& summary);
std::string report_json(const VerifySummary& summary);
std::string report_json(const Error& error);

/// The `input` of a report, for a matrix file.
std::string file_identity(const std::filesystem::path& path, const std::string& fingerprint,
                          const FileDescription& description, const ReadOptions& options);

/// The relative error that a stored report gives, if it has one.
std::optional<double> recorded_error(const std::string& report);

}  // namespace randdiag
