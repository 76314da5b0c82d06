#pragma once

#include <ferry/shared.hpp>
#include <ferry/value.hpp>

namespace ferry::forms {

/// The length of valid UTF-8, in the unit of the ops.
std::size_t count_code_points(std::string_view text);

/// The `rpc` ops that turn the old shared values into the new ones, in order. Each also says what
/// it replaced, and a splice of text gives its place in every unit.
Array as_ops(const SharedChanges& changes);
Array as_linear_ops(const std::string& name, const std::vector<TextSplice>& splices);

}  // namespace ferry::forms
