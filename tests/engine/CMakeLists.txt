ferry_add_tests(protocol
  SOURCES channel_test.cpp device_node_test.cpp field_cases_test.cpp lan_plan_test.cpp
          linear_lane_test.cpp repair_test.cpp retry_test.cpp room_node_test.cpp shared_lane_test.cpp
          undo_properties_test.cpp undo_with_others_test.cpp
  LIBRARIES ferry_harness)

ferry_add_tests(engine
  SOURCES disk_trouble_test.cpp document_test.cpp first_sync_test.cpp listeners_test.cpp
          peer_links_test.cpp
          room_link_test.cpp server_test.cpp shared_data_test.cpp app_link_test.cpp history_test.cpp linear_text_test.cpp
          record_watchers_test.cpp schema_test.cpp suspend_test.cpp typed_test.cpp
  LIBRARIES ferry_engine)
