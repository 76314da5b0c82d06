# Ferry against tldraw's own client, room and loaders. scripts/test installs them from npm.
foreach(name access client_probe devices files restore same_refusals same_rulings schema_file whiteboard)
  add_test(NAME interop_${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run ${name}.test.js)
  set_tests_properties(interop_${name} PROPERTIES
    ENVIRONMENT FERRY_PROGRAM=$<TARGET_FILE:ferry_program> SKIP_RETURN_CODE 77 TIMEOUT 600)
endforeach()
