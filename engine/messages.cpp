#include "engine/messages.hpp"

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/utf8.hpp"
#include "crdt/bytes.hpp"
#include "crdt/envelope.hpp"
#include "engine/room_name.hpp"

namespace ferry::engine {
namespace {

constexpr std::size_t hello_items = 11;
constexpr std::size_t goodbye_bytes = 1024;

struct BodyWriter {
  PackWriter& out;
  WireContext& context;

  void operator()(const Hello& hello) const {
    out.array(hello_items).number(wire_version).number(hello.role).number(hello.replica);
    out.string(hello.user).string(hello.room_name).number(hello.schema_version);
    hello.standing.write(out);
    hello.heads.write(out.boolean(hello.needs_repair));
    out.number(hello.shared_digest).boolean(hello.is_read_only);
  }
  void operator()(const Goodbye& goodbye) const {
    out.array(2).number(goodbye.why.code).string(printable(goodbye.why.message, goodbye_bytes));
  }
  void operator()(const Pushes& batch) const {
    out.array(1 + batch.pushes.size()).number(batch.bytes_to_follow);
    for (const rebase::PushPtr& push : batch.pushes) context.pushes.write(out, *push);
  }
  void operator()(const rebase::Rulings& rulings) const { rulings.write(out); }
  void operator()(const rebase::Delta& delta) const { delta.write(out); }
  void operator()(const linear::Join& join) const { join.write(out); }
  void operator()(const linear::Submit& submit) const { submit.write(out); }
  void operator()(const linear::News& news) const { news.write(out); }
  void operator()(const Moved& moved) const { rebase::write_position(out, moved.position); }
  void operator()(const Belongs& belongs) const { out.string(belongs.room_name); }
  void operator()(const Repair& /*repair*/) const { out.nil(); }
  void operator()(const Probe& probe) const { out.number(probe.number); }
  void operator()(const ProbeAnswer& answer) const { out.number(answer.number); }
  void operator()(const Custom& custom) const { out.value(custom.value); }
  void operator()(const Holds& holds) const { holds.clock.write(out); }
  // The link has its own version and checks, so a message goes without its envelope.
  void operator()(const SharedMessages& batch) const {
    out.array(2 * batch.messages.size());
    for (const std::string& message : batch.messages) {
      const std::string_view body = crdt::body_of_message(message);
      const ReplicaId author = crdt::ByteReader(body, "message").replica();
      if (author == std::exchange(context.shared_author, author)) {
        out.nil();
      } else {
        out.number(author);
      }
      out.binary(body.substr(sizeof(author)));
    }
  }
  void operator()(const SharedState& state) const { out.binary(*state.bytes); }
  void operator()(const PresenceNews& news) const {
    out.array(news.entries.size());
    for (const crdt::PresenceEntry& entry : news.entries) entry.write(out);
  }
  void operator()(const Proofs& shown) const {
    out.array(shown.proofs.size());
    for (const ReplicaProof proof : shown.proofs) out.number(proof);
  }
};

template <class Body, std::size_t Index = 0>
constexpr std::uint64_t type_of() {
  if constexpr (std::is_same_v<Body, std::variant_alternative_t<Index, Message>>) {
    return Index + 1;
  } else {
    return type_of<Body, Index + 1>();
  }
}

std::string read_room_name(PackReader& in) {
  const std::string_view name = in.string();
  if (!name.empty()) require_room_name(name);
  return std::string(name);
}

Hello read_hello(PackReader& in) {
  const std::size_t items = in.array();
  const std::uint64_t version = in.number();
  if (version > wire_version) {
    fail(ErrorCode::newer_format,
         "one side speaks version {} of the wire protocol, and the other only version {}: update "
         "Ferry there",
         version, wire_version);
  }
  if (version != wire_version || items != hello_items) in.refuse("a hello is malformed");
  return {.role = in.choice(Role::room, "role"),
          .replica = in.number<ReplicaId>(),
          .user = std::string(in.string(limits::user_bytes)),
          .room_name = read_room_name(in),
          .schema_version = in.number<SchemaVersion>(),
          .standing = rebase::Standing::read(in),
          .needs_repair = in.boolean(),
          .heads = VectorClock::read(in),
          .shared_digest = in.number<Digest>(),
          .is_read_only = in.boolean()};
}

Goodbye read_goodbye(PackReader& in) {
  in.array_of(2);
  const std::uint64_t code = in.number();
  const bool is_known = code > 0 && code <= static_cast<std::uint64_t>(ErrorCode::schema_too_new);
  return {{is_known ? static_cast<ErrorCode>(code) : ErrorCode::network,
           printable(in.string(goodbye_bytes), goodbye_bytes)}};
}

Pushes read_pushes(PackReader& in, rebase::PushCodec& codec) {
  const std::size_t items = in.array();
  Pushes batch{.bytes_to_follow = in.number()};
  while (batch.pushes.size() + 1 < items) {
    batch.pushes.push_back(std::make_shared<const rebase::Push>(codec.read(in)));
  }
  return batch;
}

SharedMessages read_shared_messages(PackReader& in, ReplicaId& author) {
  const std::size_t items = in.array();
  if (items % 2 != 0) in.refuse("a message of shared data lacks its author");
  SharedMessages batch;
  while (batch.messages.size() < items / 2) {
    if (!in.skip_nil()) author = in.number<ReplicaId>();
    if (author == ReplicaId{}) in.refuse("a message of shared data lacks its author");
    batch.messages.push_back(
        crdt::wrap_message(crdt::ByteWriter().fixed(raw(author)).plain(in.binary()).bytes()));
  }
  return batch;
}

PresenceNews read_presence(PackReader& in) {
  PresenceNews news;
  for (std::size_t left = in.array(); left > 0; --left)
    news.entries.push_back(crdt::PresenceEntry::read(in));
  return news;
}

Proofs read_proofs(PackReader& in) {
  const std::size_t count = in.array();
  if (count > limits::proofs) in.refuse("there are too many proofs");
  Proofs shown{std::vector<ReplicaProof>(count)};
  for (ReplicaProof& proof : shown.proofs) proof = in.number<ReplicaProof>();
  return shown;
}

}  // namespace

void write_body(PackWriter& out, const Message& message, WireContext& context) {
  std::visit(BodyWriter{out, context}, message);
}

Message read_body(PackReader& in, std::uint64_t type, WireContext& context) {
  switch (type) {
    case type_of<Hello>(): return read_hello(in);
    case type_of<Goodbye>(): return read_goodbye(in);
    case type_of<Pushes>(): return read_pushes(in, context.pushes);
    case type_of<rebase::Rulings>(): return rebase::Rulings::read(in);
    case type_of<rebase::Delta>(): return rebase::Delta::read(in);
    case type_of<Moved>(): return Moved{rebase::read_position(in)};
    case type_of<Belongs>(): return Belongs{read_room_name(in)};
    case type_of<Repair>():
      if (!in.skip_nil()) in.refuse("expected nil");
      return Repair{};
    case type_of<Probe>(): return Probe{in.number()};
    case type_of<ProbeAnswer>(): return ProbeAnswer{in.number()};
    case type_of<Custom>(): return Custom{in.value()};
    case type_of<Holds>(): return Holds{VectorClock::read(in)};
    case type_of<SharedMessages>(): return read_shared_messages(in, context.shared_author);
    case type_of<SharedState>():
      return SharedState{std::make_shared<const std::string>(in.binary())};
    case type_of<PresenceNews>(): return read_presence(in);
    case type_of<Proofs>(): return read_proofs(in);
    case type_of<linear::Join>(): return linear::Join::read(in);
    case type_of<linear::Submit>(): return linear::Submit::read(in);
    case type_of<linear::News>(): return linear::News::read(in);
    default: in.refuse(fmt::format("{} is an unknown type of message", type));
  }
}

}  // namespace ferry::engine
