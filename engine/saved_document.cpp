#include "engine/saved_document.hpp"

#include "crdt/envelope.hpp"
#include "engine/room_name.hpp"

namespace ferry::engine {

std::string SavedDocument::encode() const {
  PackWriter out;
  out.array(4).string(room_name);
  if (snapshot) {
    snapshot->write(out);
  } else {
    out.nil();
  }
  out.array(pushes.size());
  rebase::PushCodec codec;
  for (const rebase::PushPtr& push : pushes) codec.write(out, *push);
  return crdt::wrap_state(crdt::StateKind::document, out.binary(shared_state).bytes());
}

SavedDocument SavedDocument::decode(std::string_view bytes) {
  if (crdt::kind_of_state(bytes) == crdt::StateKind::shared)
    return {.shared_state = std::string(bytes)};
  const std::string body = crdt::unwrap_state(bytes, crdt::StateKind::document);
  PackReader in(body);
  in.array_of(4);
  SavedDocument saved{std::string(in.string())};
  if (!saved.room_name.empty()) require_room_name(saved.room_name);
  if (!in.skip_nil()) saved.snapshot = rebase::Delta::read(in);
  if (saved.snapshot && saved.snapshot->from) in.refuse("a snapshot was expected");
  rebase::PushCodec codec;
  for (std::size_t left = in.array(); left > 0; --left) {
    saved.pushes.push_back(std::make_shared<const rebase::Push>(codec.read(in)));
  }
  saved.shared_state = in.binary();
  return saved;
}

}  // namespace ferry::engine
