#pragma once

#include "rebase/linear/lane.hpp"

namespace ferry::linear {

/// The room's side of linear text. It knows each link by a number.
class RoomLane final : public Lane {
 public:
  struct Client {
    ReplicaId replica{};
    std::string user;
  };

  using Lane::Lane;

  /// If one of these two throws, the history is as it was and the link is to be closed.
  void join(std::uint64_t link, Client client, Join join);
  void submit(std::uint64_t link, Submit submit, Effects* effects);
  void leave(std::uint64_t link);

  bool has_news_for(std::uint64_t link) const;
  /// About `batch_bytes` of it. Throws if the link has fallen too far behind.
  News news_for(std::uint64_t link, std::size_t batch_bytes);

  Carets carets(std::string_view name) override;
  void require_room_for(std::string_view name, bool has_selection) override;
  void commit(const std::string& name, Edit edit, std::string text) override;
  void select(const std::string& /*name*/, Selection /*selection*/) override {}

 private:
  /// Where a link's copy of a text stands, while it has yet to hear something of that text.
  struct Lag {
    std::uint64_t length = 0;
    std::optional<Whole::Cause> needs_whole;
  };
  struct Guest {
    Client client;
    bool is_caught_up = false;
    std::map<std::string, Lag> lags;
    std::map<std::string, Seat> seats;
  };

  std::optional<Whole::Cause> cause_for_whole(const std::string& name, const Archive::Head& head,
                                              const Join::Held& held);
  void require_new(const std::string& name, const std::vector<Edit>& edits);
  std::vector<Edit> history_from(const std::string& name, std::uint64_t from);
  void append(const std::string& name, const Edit& edit);
  void note_news(const std::string& name, std::uint64_t length_before, std::span<const Edit> edits);
  TextNews news_of(const std::string& name, Lag& lag, std::size_t& bytes_left);

  std::map<std::uint64_t, Guest> guests_;
  /// By text and link, at the end of the history. They are never stored.
  std::map<std::string, std::map<std::uint64_t, Selection>, std::less<>> selections_;
};

}  // namespace ferry::linear
