#pragma once

#include <vector>

#include <ferry/document.hpp>

namespace ferry::cli {

/// Prints each change and refusal as it arrives.
std::vector<Subscription> print_arrivals(Document& document);

}  // namespace ferry::cli
