find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)

# All but the command line itself and the server, so that tests can link it.
add_library(ferry_cli STATIC
  base64.cpp documents.cpp log.cpp output.cpp refusal_line.cpp schema_option.cpp text.cpp
  commands/demo.cpp commands/export.cpp commands/import.cpp commands/records.cpp commands/rpc.cpp
  commands/status.cpp commands/store.cpp commands/sync.cpp commands/token.cpp commands/lan.cpp
  access/revocations.cpp access/secret_file.cpp access/token_check.cpp
  demo/actor.cpp demo/device.cpp demo/scratch_folder.cpp demo/story.cpp
  input/json_place.cpp input/record_file.cpp input/record_formats.cpp input/text_file.cpp
  rpc/answers.cpp rpc/fields.cpp rpc/history_methods.cpp rpc/linear_methods.cpp rpc/methods.cpp rpc/notifier.cpp
  rpc/ops.cpp rpc/shared_methods.cpp rpc/update_form.cpp
  sync/change_lines.cpp sync/progress_bar.cpp sync/tally.cpp sync/watchdog.cpp
  sync/watch.cpp
  system/child_process.cpp system/descriptor.cpp system/line_reader.cpp system/stop_signal.cpp)
ferry_compile_options(ferry_cli)
target_compile_options(ferry_cli PRIVATE ${ferry_fuzzer_feedback})
ferry_expose_folder(ferry_cli PUBLIC cli)
target_link_libraries(ferry_cli
  PUBLIC ferry_forms ferry::token ferry::ferry fmt::fmt
  PRIVATE OpenSSL::Crypto spdlog::spdlog Threads::Threads)

add_executable(ferry_program command_line.cpp commands/serve.cpp main.cpp)
ferry_compile_options(ferry_program)
if(FERRY_POSTGRES)
  target_compile_definitions(ferry_program PRIVATE FERRY_POSTGRES)
  target_link_libraries(ferry_program PRIVATE ferry_postgres)
endif()
target_link_libraries(ferry_program PRIVATE ferry_cli CLI11::CLI11)
set_target_properties(ferry_program PROPERTIES OUTPUT_NAME ferry)
