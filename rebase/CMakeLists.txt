ferry_add_layer(rebase
  SOURCES clocked_table.cpp confirmed_state.cpp device_records.cpp diff_codec.cpp diff_json.cpp
          differ.cpp draft.cpp guard.cpp judge.cpp kept_refusals.cpp lost_work.cpp
          network_diff.cpp object_diff.cpp pending_pushes.cpp push.cpp rebase_pass.cpp records_diff.cpp
          refusal.cpp room_records.cpp ruling.cpp term_history.cpp transfer.cpp view.cpp
  USES core)
