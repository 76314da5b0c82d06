#pragma once

// All of Ferry's C++ interface. The namespaces `detail` and `engine` are no part of it. Later
// versions may add values to an enum, and members at the end of a struct.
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
