#include "cli/rpc/notifier.hpp"

#include <ferry/json.hpp>

#include "cli/output.hpp"
#include "cli/rpc/update_form.hpp"
#include "forms/json_forms.hpp"

namespace ferry::cli::rpc {

void Notifier::subscribe(Document& document, bool with_updates) {
  hold();
  const auto as = [this](std::string_view method) {
    return [this, method](const auto& event) { notify(method, forms::json_form(event)); };
  };
  if (with_updates && !updates_) {
    updates_ =
        document.on_update([this](const Update& update) { notify("update", update_form(update)); });
  }
  if (!subscriptions_.empty()) return;

  subscriptions_.push_back(document.on_change(as("change")));
  subscriptions_.push_back(document.on_refusal(as("refusal")));
  subscriptions_.push_back(document.on_status(as("status")));
  subscriptions_.push_back(document.on_progress(as("progress")));
  subscriptions_.push_back(document.on_presence([this](const std::vector<Presence>& others) {
    notify("presence", {{"others", forms::json_forms(others)}});
  }));
  subscriptions_.push_back(document.on_message(
      [this](const Value& message) { notify("message", {{"value", message}}); }));
}

void Notifier::release() {
  if (subscriptions_.empty()) return;
  const std::scoped_lock lock(mutex_);
  is_holding_ = false;
  for (const std::string& line : std::exchange(held_, {})) print_line(line);
}

void Notifier::hold() {
  const std::scoped_lock lock(mutex_);
  is_holding_ = true;
}

void Notifier::notify(std::string_view method, Value params) {
  std::string line =
      to_json({{"jsonrpc", "2.0"}, {"method", method}, {"params", std::move(params)}});
  const std::scoped_lock lock(mutex_);
  if (is_holding_) {
    held_.push_back(std::move(line));
  } else {
    print_line_or_stop(line);
  }
}

}  // namespace ferry::cli::rpc
