#include <algorithm>
#include <chrono>

#include <ferry/access.hpp>
#include <ferry/token.hpp>

#include "cli/access/secret_file.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"

namespace ferry::cli {

void run_token(const TokenOptions& options) {
  using std::chrono::system_clock;
  constexpr std::size_t id_digits = 16;
  constexpr Seconds longest_life = std::chrono::years(100);  // So as not to overflow.
  const auto life = std::chrono::ceil<system_clock::duration>(std::min(options.ttl, longest_life));
  const Grant grant{.user = options.user,
                    .read_only = options.read_only,
                    .expires = system_clock::now() + life,
                    .token_id = make_key().value().substr(0, id_digits)};
  print_line(make_token(read_signing_secret(options.secret_file), options.room, grant).value());
}

void run_key() { print_line(make_key().value()); }

}  // namespace ferry::cli
