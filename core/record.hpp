#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include <ferry/record.hpp>

// The checks that data passes on its way in. Each throws a `Failure` that names the place.
namespace ferry {

void require_id(std::string_view id);
/// For the name of a shared value or a linear text.
void require_name(std::string_view name);
void require_record(const Value& record);
void require_record_size(std::string_view id, std::size_t bytes);

/// `what` names the thing, as in "the message".
void require_size(std::string_view what, std::size_t bytes, std::size_t limit);

/// Checks a path, and a value that is to sit at its end. `owner` names the record or message.
void require_field(std::string_view owner, const Path& path, const Value& value);

/// `"task:1" at "size.w"`, for messages.
std::string describe_place(std::string_view owner, std::span<const std::string> path);

/// The index that a key names in an array, if it is a plain decimal number.
std::optional<std::size_t> array_index(std::string_view key);

/// The member or item at `key`, or at the end of `path`; nullptr if there is none.
const Value* find_child(const Value& parent, std::string_view key);
const Value* find_field(const Value& record, const Path& path);

}  // namespace ferry
