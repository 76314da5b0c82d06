ferry_add_layer(engine
  SOURCES
    # The link protocol, which does no I/O.
    channel.cpp device_links.cpp device_node.cpp device_repair.cpp draft.cpp history.cpp
    lan_plan.cpp messages.cpp
    node.cpp reader_screen.cpp record_feed.cpp replica_proof.cpp room_name.cpp room_node.cpp
    saved_document.cpp store_check.cpp store_upgrade.cpp
    # tldraw's protocol, which does none either.
    tldraw/board.cpp tldraw/handshake.cpp tldraw/outbox.cpp tldraw/presence_bridge.cpp
    tldraw/presence_record.cpp tldraw/rejection.cpp tldraw/replies.cpp tldraw/request_reader.cpp
    tldraw/web_clients.cpp
    # What runs them on threads, sockets and disks.
    app_link.cpp dispatcher.cpp document_core.cpp document_links.cpp doorkeeper.cpp driver.cpp
    event_bytes.cpp hosted_room.cpp lan.cpp leased_rooms.cpp peer_links.cpp record_watchers.cpp
    room_clients.cpp room_link.cpp runtime.cpp
    server_core.cpp server_metrics.cpp web_driver.cpp web_entrance.cpp web_wire.cpp wire.cpp
    # The public classes.
    access.cpp document.cpp linear_text.cpp server.cpp shared_runtime.cpp shared_values.cpp
    status.cpp store.cpp transaction.cpp version.cpp
  USES core crdt rebase persist net
  LIBRARIES OpenSSL::Crypto Threads::Threads)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS FERRY_VERSION="${PROJECT_VERSION}")
