ferry_add_layer(rebase
  SOURCES carry_over.cpp clocked_table.cpp confirmed_state.cpp device_records.cpp device_upgrade.cpp
          diff_codec.cpp diff_json.cpp differ.cpp draft.cpp groundwork.cpp guard.cpp guarded_write.cpp judge.cpp
          kept_refusals.cpp lost_work.cpp network_diff.cpp object_diff.cpp pending_pushes.cpp
          plain_patch.cpp push.cpp rebase_pass.cpp
          record_history.cpp record_rows.cpp records_diff.cpp refusal.cpp room_records.cpp ruling.cpp
          term_history.cpp transfer.cpp translator.cpp view.cpp withdrawal.cpp
          linear/archive.cpp linear/device_lane.cpp linear/draft.cpp linear/edit.cpp
          linear/messages.cpp linear/rebaser.cpp linear/refused_edit.cpp linear/room_lane.cpp
          linear/seat.cpp linear/undo_chains.cpp linear/working_copy.cpp
          schema/checked_schema.cpp schema/migration_step.cpp schema/schema_json.cpp
          schema/schema_part.cpp schema/shape.cpp schema/stored_schema.cpp
  USES core)
