#pragma once

#include <string>

namespace ferry::cli {

/// The one line of a file that holds a key, a token or a secret, without the white space around it.
std::string read_secret_file(const std::string& path);

/// The same, for a secret that signs tokens. It fails if that is too short.
std::string read_signing_secret(const std::string& path);

}  // namespace ferry::cli
