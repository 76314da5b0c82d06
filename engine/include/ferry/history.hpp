#pragma once

#include <cstdint>

namespace ferry {

/// What the undo history makes of an edit.
enum class HistoryMode : std::uint8_t {
  record,            ///< It can be undone, and what was undone before it can no longer be redone.
  record_keep_redo,  ///< It can be undone, and leaves redo as it is. This suits a selection.
  ignore,            ///< Undo treats it as it does another person's edit.
};

}  // namespace ferry
