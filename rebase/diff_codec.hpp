#pragma once

#include "core/message_pack.hpp"
#include "rebase/network_diff.hpp"

namespace ferry::rebase {

void write_diff(PackWriter& out, const NetworkDiff& diff);

/// Refuses unknown operations, and any that could leave a record with a bad id or too deep.
NetworkDiff read_diff(PackReader& in);

/// Reads text, and refuses it unless it is a record's id.
std::string read_id(PackReader& in);

/// Reads a value, and refuses it unless it is a record with this id.
Value read_record(PackReader& in, std::string_view id);

}  // namespace ferry::rebase
