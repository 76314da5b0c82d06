#pragma once

#include <vector>

#include <ferry/events.hpp>
#include <ferry/linear_text.hpp>
#include <ferry/refusal.hpp>
#include <ferry/shared.hpp>
#include <ferry/status.hpp>
#include <ferry/value.hpp>

// How the library's types look to scripts and to callers of the C API, who rely on every name here.
namespace ferry::forms {

/// All 16 of them. Most JSON readers round a number of 64 bits, so one goes as text.
std::string hex_digits(std::uint64_t number);
std::optional<std::uint64_t> from_hex_digits(std::string_view digits);

Value json_form(const Ruling& ruling);
Value json_form(const Status& status);
Value json_form(const Refusal& refusal);
Value json_form(const Change& change);
Value json_form(const Progress& progress);
Value json_form(const Presence& presence);
Value json_form(const ReplicaCounters& clock);
Value json_form(const TextOffset& offset);
Value selections_of(const LinearText& text);
Value history_of(const LinearText& text, std::uint64_t from);

template <class T>
Array json_forms(const std::vector<T>& items) {
  Array forms;
  forms.reserve(items.size());
  for (const T& item : items) forms.push_back(json_form(item));
  return forms;
}

}  // namespace ferry::forms
