#pragma once

#include <cstddef>

#include <ferry/result.hpp>
#include <ferry/value.hpp>

namespace ferry {

/// Says why a document would not take this as a record. A record is an object whose `id` is
/// `type:name`, with valid UTF-8 and finite numbers, within the limits on size and depth.
Result<> check_record(const Value& record);

/// The size of a value as it is stored and sent, which is what the limits count.
std::size_t stored_size(const Value& value);

}  // namespace ferry
