// What the manual's samples take for granted.
#include <iostream>

#include <ferry/ferry.hpp>

using namespace std::chrono_literals;
using ferry::Array;

extern ferry::Document doc;
extern ferry::ServerOptions options;
extern ferry::Cursor cursor;
extern std::string secret, team_key, text, typed;
extern std::size_t caret;
extern std::vector<int> path;
extern bool cancelled;

std::string fetch_token();
bool is_banned(const std::string& user);
void split_address(ferry::Object& record);
void join_address(ferry::Object& record);
void post_to_main_thread(std::function<void()> task);
void redraw();
