#pragma once

#include <vector>

#include <ferry/events.hpp>
#include <ferry/refusal.hpp>
#include <ferry/shared.hpp>
#include <ferry/status.hpp>
#include <ferry/value.hpp>

// How the library's types look to scripts, which rely on every name here.
namespace ferry::cli {

Value json_form(const Status& status);
Value json_form(const Refusal& refusal);
Value json_form(const Change& change);
Value json_form(const Progress& progress);
Value json_form(const Presence& presence);
Value json_form(const Update& update);
Value json_form(const ReplicaCounters& clock);
Value json_form(const TextOffset& offset);

template <class T>
Array json_forms(const std::vector<T>& items) {
  Array forms;
  forms.reserve(items.size());
  for (const T& item : items) forms.push_back(json_form(item));
  return forms;
}

}  // namespace ferry::cli
