#pragma once

#include <ferry/events.hpp>
#include <ferry/refusal.hpp>
#include <ferry/status.hpp>
#include <ferry/value.hpp>

// How the library's types look to scripts, which rely on every name here.
namespace ferry::cli {

Value json_form(const Status& status);
Value json_form(const Refusal& refusal);
Value json_form(const Change& change);
Value json_form(const Progress& progress);

}  // namespace ferry::cli
