#include "persist/lmdb_storage.hpp"

#include <atomic>

#include "core/failure.hpp"
#include "persist/shared_environment.hpp"
#include "persist/store_folder.hpp"
#include "persist/store_image.hpp"
#include "persist/stored_rows.hpp"

namespace ferry::persist {
namespace {

namespace fs = std::filesystem;

std::string_view describe(StoreKind kind) {
  return kind == StoreKind::document ? "a document" : "a server's rooms";
}

std::uint64_t stored_bytes(std::span<const RowBatch> batches) {
  constexpr std::size_t overhead = 24;  // The checksum, and what LMDB keeps for a row.
  std::uint64_t bytes = 0;
  for (const RowBatch& batch : batches) {
    for (const auto& [key, value] : *batch.changes) {
      bytes += batch.space.size() + key.size() + (value ? value->size() : 0) + overhead;
    }
  }
  return bytes;
}

void create_store(const fs::path& folder, StoreKind kind) {
  install_data_file(folder, [&](const fs::path& file) {
    LmdbEnvironment(file, MDB_NOSUBDIR | MDB_NOLOCK).write(0, [&](auto& writer) {
      put_row(writer, format_key, format_row(kind));
    });
  });
}

/// LMDB is given a file only once all of it has been looked through, which the first commit does.
/// Until then rows are read from an image, so that opening costs the same at any size.
class LmdbStorage final : public RowReader {
 public:
  LmdbStorage(fs::path folder, std::unique_ptr<File> lock, std::unique_ptr<StoreImage> image)
      : folder_(std::move(folder)),
        lock_(std::move(lock)),
        kind_(image->kind()),
        image_(std::move(image)),
        environment_(shared_environment(folder_)) {}

  std::optional<std::string> read_row(std::string_view full_key) const override {
    const std::shared_lock lock(mutex_);
    if (image_) return image_->read_row(full_key);
    const LmdbEnvironment::Snapshot snapshot(*environment_);
    const std::optional<std::string_view> stored = snapshot.get(full_key);
    if (!stored) return std::nullopt;
    return std::string(checked_value(full_key, *stored));
  }

  void visit_rows(std::string_view from, std::string_view to, const Visitor& visit) const override {
    const std::shared_lock lock(mutex_);
    if (image_) {
      image_->visit_rows(from, to, visit);
      return;
    }
    LmdbEnvironment::Snapshot(*environment_)
        .visit_from(from, [&](std::string_view full_key, std::string_view stored) {
          return full_key < to && visit(full_key, checked_value(full_key, stored));
        });
  }

  void commit(std::span<const RowBatch> batches) override {
    if (!is_verified_) verify();
    environment_->write(stored_bytes(batches), [&](LmdbEnvironment::Writer& writer) {
      for (const RowBatch& batch : batches) write_changes(writer, batch.space, *batch.changes);
    });
  }

  std::uint64_t size() const override {
    const std::shared_lock lock(mutex_);
    return environment_->used_bytes();
  }

  bool is_verified() const override { return is_verified_; }

  void mend(const Mender& mender) override {
    auto sound_rows = std::make_unique<StoreImage>(folder_, StoreImage::OnDamage::pass_over);
    const std::vector<Damage> damage = sound_rows->survey().damage;
    read_from(std::move(sound_rows));
    const Result<> mended = attempt([&] {
      const RowChanges changes = mender(damage);
      install_data_file(folder_, [&](const fs::path& file) { image_->copy_to(file, changes); });
    });
    read_from(std::make_unique<StoreImage>(folder_, StoreImage::OnDamage::fail));
    if (!mended && mended.error().code == ErrorCode::damaged)
      fail_as_damaged(folder_, mended.error().message);
    mended.value();
    known_damage_.reset();
  }

 private:
  // A bad row fails only those who read it. A server cannot mend one, and serves its other rooms.
  void verify() {
    if (!known_damage_) {
      const auto depth =
          kind_ == StoreKind::document ? StoreImage::Depth::checksums : StoreImage::Depth::pages;
      const auto survey = StoreImage(folder_, StoreImage::OnDamage::pass_over).survey(depth);
      if (!survey.damage.empty()) known_damage_ = survey.damage.front().what;
    }
    if (known_damage_) fail_as_damaged(folder_, *known_damage_);
    auto environment = shared_environment(folder_);  // Another, if the store has been mended.
    const std::scoped_lock lock(mutex_);
    environment_ = std::move(environment);
    image_.reset();
    is_verified_ = true;
  }

  void read_from(std::unique_ptr<StoreImage> image) {
    const std::scoped_lock lock(mutex_);
    image_ = std::move(image);
    is_verified_ = false;
  }

  std::string_view checked_value(std::string_view full_key, std::string_view stored) const {
    if (const auto value = value_in(full_key, stored)) return *value;
    if (kind_ == StoreKind::document) is_verified_ = false;
    fail_as_damaged(folder_, describe_mismatch(full_key));
  }

  fs::path folder_;
  std::unique_ptr<File> lock_;
  StoreKind kind_;
  mutable std::atomic<bool> is_verified_ = false;
  std::optional<std::string> known_damage_;

  mutable std::shared_mutex mutex_;  ///< Over the two below.
  std::unique_ptr<StoreImage> image_;
  std::shared_ptr<LmdbEnvironment> environment_;
};

}  // namespace

std::unique_ptr<Storage> open_lmdb_storage(const fs::path& folder, StoreOptions options) {
  if (!holds_store(folder) && !options.create) {
    fail(ErrorCode::not_found, "there is no {} in {}",
         options.kind == StoreKind::document ? "document" : "server's store", folder.string());
  }
  make_folders(folder);
  std::unique_ptr<File> lock = lock_folder(folder);
  if (!holds_store(folder)) create_store(folder, options.kind);

  auto image = std::make_unique<StoreImage>(folder, StoreImage::OnDamage::fail);
  if (image->kind() != options.kind) {
    fail(ErrorCode::invalid, "{} holds {}, not {}", folder.string(), describe(image->kind()),
         describe(options.kind));
  }
  // An archive or a copy may have opened it to others. Some file systems have no permissions.
  std::error_code ignored;
  fs::permissions(folder / data_file, fs::perms::group_all | fs::perms::others_all,
                  fs::perm_options::remove, ignored);
  return std::make_unique<LmdbStorage>(folder, std::move(lock), std::move(image));
}

}  // namespace ferry::persist
