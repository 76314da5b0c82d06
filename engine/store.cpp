#include <ferry/store.hpp>

#include "core/failure.hpp"
#include "engine/store_check.hpp"
#include "persist/held_image.hpp"
#include "persist/stored_rows.hpp"

namespace ferry {
namespace {

using persist::StoreImage;

struct Surveyed {
  std::shared_ptr<StoreImage> sound_rows;
  std::vector<Damage> damage;
  StoreReport report;
};

Surveyed survey_store(const std::filesystem::path& folder) {
  Surveyed store{persist::hold_image(folder, StoreImage::OnDamage::pass_over)};
  StoreImage& image = *store.sound_rows;
  StoreImage::Survey survey = image.survey();
  store.report = {.is_server = image.kind() == persist::StoreKind::server, .rows = survey.rows};
  for (auto room = image.space_after({}); room; room = image.space_after(*room))
    ++store.report.rooms;
  for (const Damage& each : survey.damage) store.report.damage.push_back(each.what);
  store.damage = std::move(survey.damage);
  return store;
}

}  // namespace

Result<StoreReport> check_store(const std::filesystem::path& folder) {
  return attempt([&] {
    Surveyed store = survey_store(folder);
    if (store.report.is_server) {
      engine::check_rooms(*store.sound_rows, store.report);
    } else {
      engine::rebuild_document(*store.sound_rows, store.damage, store.report);
      const auto open = [&] { persist::hold_image(folder, StoreImage::OnDamage::fail); };
      if (!store.damage.empty() && store.report.losses.empty() && !attempt(open))
        store.report.losses.emplace_back("the pages that it is opened by");
    }
    return store.report;
  });
}

Result<StoreReport> back_up_store(const std::filesystem::path& folder,
                                  const std::filesystem::path& copy) {
  return attempt([&] {
    const Surveyed store = survey_store(folder);
    if (!store.damage.empty()) persist::fail_as_damaged(folder, store.damage.front().what);
    persist::copy_image(*store.sound_rows, copy);
    return store.report;
  });
}

Result<StoreReport> salvage_store(const std::filesystem::path& folder,
                                  const std::filesystem::path& copy) {
  return attempt([&] {
    Surveyed store = survey_store(folder);
    // Its devices would take the room's word that the lost records never were.
    if (store.report.is_server) {
      fail(ErrorCode::invalid,
           "{} holds a server's rooms, which are restored from a backup and not salvaged",
           folder.string());
    }
    const auto changes = engine::rebuild_document(*store.sound_rows, store.damage, store.report);
    if (!changes) persist::fail_as_damaged(folder, store.report.damage.back());
    persist::copy_image(*store.sound_rows, copy, *changes);
    return store.report;
  });
}

}  // namespace ferry
