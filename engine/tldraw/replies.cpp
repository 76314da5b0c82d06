#include "engine/tldraw/replies.hpp"

#include <iterator>
#include <utility>

#include <fmt/format.h>

#include <ferry/json.hpp>
#include <ferry/tldraw.hpp>

#include "engine/tldraw/board.hpp"
#include "engine/tldraw/handshake.hpp"

namespace ferry::tldraw {
namespace {

/// Writes a record at a time, since a whole board as one `Value` takes many times its size.
void write_hydration(std::string& out, const Welcome& welcome) {
  const char* separator = "";
  const auto write = [&](std::string_view id, const Array& op) {
    out.append(std::exchange(separator, ",")).append(to_json(id)).append(":").append(to_json(op));
  };
  const auto write_removal = [&](std::string_view id) {
    if (welcome.records.from && may_be_on_board(id)) write(id, {"remove"});
  };
  for (const rebase::ClockedRow& row : welcome.records.records) {
    if (const Value record = unpack(row.content); scope_of(record) == Scope::board) {
      write(row.key, {"put", record});
    } else {
      write_removal(row.key);  // The client may hold it from when it was on the board.
    }
  }
  for (const rebase::ClockedRow& row : welcome.records.tombstones) write_removal(row.key);
  for (const rebase::RecordOp& op : welcome.presence) write(op.id, {"put", op.record});
}

std::string_view legacy_name(CloseReason reason) {
  switch (reason) {
    case CloseReason::client_too_old: return "clientTooOld";
    case CloseReason::server_too_old: return "serverTooOld";
    case CloseReason::invalid_record: return "invalidRecord";
    default: return "invalidOperation";
  }
}

}  // namespace

std::string connect_message(const Welcome& welcome) {
  std::string out = fmt::format(
      R"({{"type":"connect","connectRequestId":{},"hydrationType":"{}","protocolVersion":{},)"
      R"("schema":{},"serverClock":{},"isReadonly":{},"objectAccess":"{}","diff":{{)",
      to_json(welcome.request_id), welcome.records.from ? "wipe_presence" : "wipe_all",
      newest_protocol, to_json(welcome.schema), welcome.clock, welcome.is_read_only,
      welcome.is_read_only ? "read" : "write");
  write_hydration(out, welcome);
  out += "}}";
  return out;
}

std::string custom_message(const Value& data) {
  return fmt::format(R"({{"type":"custom","data":{}}})", to_json(data));
}

std::string incompatibility_message(CloseReason reason) {
  return fmt::format(R"({{"type":"incompatibility_error","reason":"{}"}})", legacy_name(reason));
}

std::string patch_event(const Value& diff, std::uint64_t clock) {
  return fmt::format(R"({{"type":"patch","diff":{},"serverClock":{}}})", to_json(diff), clock);
}

std::string result_event(const Value& client_clock, const Value& action, std::uint64_t clock) {
  return fmt::format(R"({{"type":"push_result","clientClock":{},"serverClock":{},"action":{}}})",
                     to_json(client_clock), clock, to_json(action));
}

}  // namespace ferry::tldraw
