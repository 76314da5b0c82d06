#pragma once

#include <ferry/shared.hpp>
#include <ferry/value.hpp>

namespace ferry::cli::rpc {

/// An update as JSON, with its bytes in base64.
Value update_form(const Update& update);

}  // namespace ferry::cli::rpc
