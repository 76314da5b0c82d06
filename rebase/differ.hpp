#pragma once

#include "rebase/object_diff.hpp"

namespace ferry::rebase {

/// An append that the differ guessed can splice two people's strings together, so Ferry's own
/// diffs leave them off.
enum class StringAppends : std::uint8_t { off, on };

/// The diff that tldraw would send to turn one record into the other; empty if they are equal.
/// It looks inside arrays, `props` and `meta`, and puts any other changed object whole.
ObjectDiff diff_record(const Value& from, const Value& to, StringAppends appends);

}  // namespace ferry::rebase
