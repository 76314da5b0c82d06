#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "cli/documents.hpp"

// One function for each command. Each prints its results, or throws `Failure`.
namespace ferry::cli {

using Seconds = std::chrono::duration<double>;

struct SyncOptions {
  std::string url;
  std::string token;
  /// How long to go on without progress.
  Seconds timeout{5};
  bool watch = false;
};

void run_serve(const std::string& folder, const std::string& address);
void run_put(const Target& target, const std::string& json);
void run_get(const Target& target, const std::string& id);
void run_rm(const Target& target, const std::string& id);
void run_sync(const Target& target, const SyncOptions& options);
void run_status(const Target& target, bool as_json);
void run_import(const Target& target, const std::string& file);
void run_export(const Target& target);
void run_demo(const std::optional<std::string>& file);
void run_rpc(const Target& target);

}  // namespace ferry::cli
