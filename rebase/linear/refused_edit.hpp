#pragma once

#include "rebase/linear/draft.hpp"

namespace ferry::linear {

/// An edit as `Refusal::diff` shows it: `{NAME: ["linear", {...}]}`.
Value to_refused(const std::string& name, const Edit& edit, const Archive::Text& text);

/// Makes such an edit again where its context is now. Throws `guard_failed` if that is gone.
void redo(const Value& refused, Draft& draft);

}  // namespace ferry::linear
