#pragma once

#include "core/staged_rows.hpp"
#include "engine/messages.hpp"

namespace ferry::engine {

enum class LinkId : std::uint64_t {};

struct Outgoing {
  LinkId link;
  Message message;  ///< After a `Goodbye`, the link is to be closed.
};

/// Rows to commit, and messages that speak of those rows and so must wait for that commit.
class Round {
 public:
  Round(StagedRows& rows, std::optional<RowBatch> batch, std::vector<Outgoing> messages)
      : rows_(&rows), batch_(std::move(batch)), messages_(std::move(messages)) {}

  const std::optional<RowBatch>& batch() const { return batch_; }

  /// Call this once the batch, if any, is durable. Only then are the messages to be had, and only
  /// then may another round begin.
  std::vector<Outgoing> committed() && {
    rows_->forget_sealed();
    return std::move(messages_);
  }

 private:
  StagedRows* rows_;
  std::optional<RowBatch> batch_;
  std::vector<Outgoing> messages_;
};

}  // namespace ferry::engine
