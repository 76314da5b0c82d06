#pragma once

#include <span>

#include "tests/fuzz/scene.hpp"

// One direction of a link, as an input. It has no compression, checksums or digests, which no
// mutation would get past; they are made anew when it is played.
namespace ferry::fuzz {

std::string to_transcript(std::span<const engine::Message> messages);

/// Offers a host the messages on a link of their own, up to the first that it refuses.
void play_transcript(std::string_view transcript, Scene& scene, simulation::Host& host,
                     engine::Role sender, const std::optional<Grant>& grant = {});

/// Gives a snapshot the digest of its records.
void mend_digest(rebase::Delta& delta);

}  // namespace ferry::fuzz
