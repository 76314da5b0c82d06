#include "rebase/push.hpp"

#include "core/failure.hpp"
#include "core/record.hpp"
#include "rebase/diff_codec.hpp"

namespace ferry::rebase {
namespace {
constexpr std::size_t push_items = 6;
}

void Request::write(PackWriter& out) const {
  write_diff(out, diff);
  out.array(guards.size());
  for (const Guard& guard : guards) guard.write(out);
}

Request Request::read(PackReader& in) {
  Request request{read_diff(in)};
  for (std::size_t left = in.array(); left > 0; --left) request.guards.push_back(Guard::read(in));
  return request;
}

void PushCodec::write(PackWriter& out, const Push& push) {
  out.array(push_items);
  if (push.dot.replica == replica_ && push.author == author_ &&
      push.schema_version == schema_version_) {
    out.nil();
  } else {
    replica_ = push.dot.replica;
    author_ = push.author;
    schema_version_ = push.schema_version;
    out.array(3).number(replica_).string(author_).number(schema_version_);
  }
  out.number(push.dot.counter).number(raw(push.dot.counter) - raw(push.after));
  out.integer(static_cast<std::int64_t>(raw(push.stamp) - raw(std::exchange(stamp_, push.stamp))));
  push.request.write(out);
}

Push PushCodec::read(PackReader& in) {
  in.array_of(push_items);
  if (!in.skip_nil()) {
    in.array_of(3);
    replica_ = in.number<ReplicaId>();
    author_ = in.string(limits::user_bytes);
    schema_version_ = in.number<SchemaVersion>();
  }
  const std::uint64_t counter = in.number();
  const std::uint64_t step = in.number();
  if (replica_ == ReplicaId{} || step == 0 || step > counter) in.refuse("a push has a bad dot");
  stamp_ = Stamp{raw(stamp_) + static_cast<std::uint64_t>(in.integer())};

  Push push{
      {replica_, Counter{counter}}, Counter{counter - step}, stamp_, author_, schema_version_};
  // In memory a request can be many times its packed size, so this cannot wait until it is read.
  if (!in.fits(2, limits::transaction_bytes)) {
    fail(ErrorCode::too_large, "the transaction has over {} bytes", limits::transaction_bytes);
  }
  push.request = Request::read(in);
  push.bytes = require_request_size(push.request);
  return push;
}

std::size_t require_request_size(const Request& request) {
  PackWriter out;
  request.write(out);
  require_size("the transaction", out.bytes().size(), limits::transaction_bytes);
  return out.bytes().size();
}

}  // namespace ferry::rebase
