#pragma once

#include <string>
#include <string_view>

#include <ferry/result.hpp>

// The base64 of RFC 4648: the standard alphabet, with padding and without line breaks.
namespace ferry::cli {

std::string to_base64(std::string_view bytes);

/// Takes only what `to_base64` gives. The error says what is wrong with anything else.
Result<std::string> from_base64(std::string_view text);

}  // namespace ferry::cli
