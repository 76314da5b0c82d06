ferry_add_layer(crdt
  SOURCES bytes.cpp change_notes.cpp content.cpp cursor.cpp dot_map.cpp draft.cpp early_messages.cpp
          envelope.cpp feed.cpp fugue_tree.cpp lane.cpp message.cpp presence.cpp sequence.cpp
          sequence_codec.cpp span_tree.cpp state.cpp state_codec.cpp tally.cpp undo_step.cpp
          update_log.cpp
  USES core)
