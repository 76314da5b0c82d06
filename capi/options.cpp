#include "capi/boundary.hpp"

struct ferry_runtime {
  ferry::SharedRuntime runtime;
};

struct ferry_task {
  std::function<void()> run;
};

namespace ferry::capi {

static_assert(FERRY_LOG_ERROR == static_cast<int>(LogLevel::error));

namespace {

DocumentOptions& options_in(ferry_options* options) { return given(options, "options").options; }

Schema& schema_in(ferry_options* options) {
  std::optional<Schema>& schema = options_in(options).schema;
  if (!schema) throw Failure({ErrorCode::misuse, "the options have no schema yet"});
  return *schema;
}

std::function<void(Object&)> migrating(ferry_question question, const Context& context) {
  return [question, context](Object& record) {
    const Value migrated = parse_json(text_of(ask(question, context, to_json(record)))).value();
    if (!migrated.is_object()) refuse("a migration must answer with an object");
    record = migrated.as_object();
  };
}

}  // namespace

extern "C" {

ferry_error* ferry_options_new(ferry_options** options) {
  return giving(options, [] { return new ferry_options; });
}

void ferry_options_free(ferry_options* options) { delete options; }

ferry_error* ferry_options_set_user(ferry_options* options, const char* user) {
  return guarded([&] { options_in(options).user = text_in(user, "user"); });
}

ferry_error* ferry_options_set_create(ferry_options* options, bool create) {
  return guarded([&] { options_in(options).create = create; });
}

ferry_error* ferry_options_set_undo_depth(ferry_options* options, size_t steps) {
  return guarded([&] { options_in(options).undo_depth = steps; });
}

ferry_error* ferry_options_set_schema(ferry_options* options, const char* json) {
  return guarded([&] { options_in(options).schema = parse_schema(text_in(json, "json")).value(); });
}

ferry_error* ferry_options_set_validator(ferry_options* options, const char* type,
                                         ferry_question validate, ferry_context context) {
  return guarded(context, [&](const Context& kept) {
    given(validate, "validate");
    auto& types = schema_in(options).types;
    const auto found = types.find(text_in(type, "type"));
    if (found == types.end()) refuse("the schema has no type " + to_json(type));
    found->second.validate = [validate, kept](const Value& record) {
      const auto failure = ask(validate, kept, to_json(record)).failure;
      return failure ? std::optional(Flaw{{}, *failure}) : std::nullopt;
    };
  });
}

ferry_error* ferry_options_add_migration(ferry_options* options, uint64_t to, const char* type,
                                         ferry_question up, ferry_question down,
                                         ferry_context context) {
  return guarded(context, [&](const Context& kept) {
    schema_in(options).migrations.push_back({.to = to,
                                             .type = text_in(type, "type"),
                                             .up = migrating(given(up, "up"), kept),
                                             .down = migrating(given(down, "down"), kept)});
  });
}

ferry_error* ferry_options_set_executor(ferry_options* options,
                                        void (*execute)(void* data, ferry_task* task),
                                        ferry_context context) {
  return guarded(context, [&](const Context& kept) {
    given(execute, "execute");
    options_in(options).executor = [execute, kept](std::function<void()> task) {
      execute(kept.get(), new ferry_task{std::move(task)});
    };
  });
}

void ferry_task_run(ferry_task* task) {
  const std::unique_ptr<ferry_task> owned(task);
  if (owned) ferry_error_free(guarded([&] { owned->run(); }));
}

ferry_error* ferry_options_set_logger(ferry_options* options,
                                      void (*log)(void* data, int level, const char* line),
                                      ferry_context context) {
  return guarded(context, [&](const Context& kept) {
    given(log, "log");
    options_in(options).log = [log, kept](LogLevel level, std::string_view line) {
      log(kept.get(), static_cast<int>(level), std::string(line).c_str());
    };
  });
}

ferry_error* ferry_runtime_start(ferry_runtime** runtime) {
  return giving(runtime, [] { return new ferry_runtime{SharedRuntime::start().value()}; });
}

void ferry_runtime_free(ferry_runtime* runtime) { delete runtime; }

ferry_error* ferry_options_set_runtime(ferry_options* options, const ferry_runtime* runtime) {
  return guarded([&] { options_in(options).runtime = given(runtime, "runtime").runtime; });
}

}  // extern "C"
}  // namespace ferry::capi
