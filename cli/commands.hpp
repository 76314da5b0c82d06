#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <ferry/server.hpp>

#include "cli/documents.hpp"

// One function for each command. Each prints its results, or throws `Failure`.
namespace ferry::cli {

using Seconds = std::chrono::duration<double>;

struct ServeOptions {
  std::string folder;
  std::string database;
  std::string address;
  std::string secret_file;
  std::string revoked_file;
  std::string schema_file;
  std::string tls_certificate;
  std::string tls_key;
  bool insecure = false;
  ServerLimits limits;
};

struct TokenOptions {
  std::string secret_file;
  std::string user;
  std::string room;
  bool read_only = false;
  Seconds ttl = std::chrono::hours(1);
};

struct LanCommandOptions {
  std::string key;
  std::string key_file;
  std::string address;
  std::vector<std::string> peers;  ///< Addresses to dial, beside those that are found.
};

enum class ExportFormat : std::uint8_t { jsonl, tldr, snapshot };

struct SyncOptions {
  std::string url;
  RoomAccess access;
  /// How long to go on without progress.
  Seconds timeout{5};
  bool watch = false;
};

void run_serve(const ServeOptions& options);
void run_token(const TokenOptions& options);
void run_key();
void run_put(const Target& target, const std::string& json);
void run_get(const Target& target, const std::string& id);
void run_rm(const Target& target, const std::string& id);
void run_sync(const Target& target, const SyncOptions& options);
void run_lan(const Target& target, const LanCommandOptions& options);
void run_status(const Target& target, bool as_json);
void run_import(const Target& target, const std::string& file, bool replaces_board);
void run_export(const Target& target, ExportFormat format = ExportFormat::jsonl);
void run_move(const std::string& folder, const std::string& database);
void run_check(const std::string& folder);
void run_backup(const std::string& folder, const std::string& copy, bool salvages);
void run_demo(const std::optional<std::string>& file);
void run_rpc(const Target& target);

}  // namespace ferry::cli
