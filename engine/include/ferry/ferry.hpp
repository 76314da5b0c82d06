#pragma once

// All of Ferry's public interface.
#include <ferry/access.hpp>
#include <ferry/discovery.hpp>
#include <ferry/document.hpp>
#include <ferry/history.hpp>
#include <ferry/json.hpp>
#include <ferry/limits.hpp>
#include <ferry/linear_text.hpp>
#include <ferry/record.hpp>
#include <ferry/schema.hpp>
#include <ferry/server.hpp>
#include <ferry/store.hpp>
#include <ferry/tldraw.hpp>
#include <ferry/version.hpp>
