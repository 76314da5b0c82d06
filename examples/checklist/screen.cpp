#include "screen.hpp"

#include <algorithm>
#include <clocale>
#include <sstream>

#define NCURSES_NOMACROS
#include <curses.h>

namespace {

constexpr int escape = 27;
constexpr std::size_t most_lines = 5;

/// Writes one row. Curses shows any control character in other people's text as a symbol.
void put_line(std::string text, attr_t style = A_NORMAL) {
  const int row = getcury(stdscr);
  std::ranges::replace(text, '\n', ' ');
  attrset(static_cast<int>(style));
  addstr(text.c_str());
  attrset(A_NORMAL);
  if (move(row + 1, 0) == OK) clrtobot();  // In case it was too long.
}

/// The end of what is being typed, so that the cursor stays in sight.
std::string tail_of(const std::string& typed) {
  std::size_t from =
      typed.size() - std::min(typed.size(), static_cast<std::size_t>(std::max(COLS - 12, 1)));
  while (from < typed.size() && (typed[from] & 0xc0) == 0x80) ++from;
  return typed.substr(from);
}

std::vector<std::string> last_lines(std::vector<std::string> lines) {
  if (lines.size() > most_lines) lines.erase(lines.begin(), lines.end() - most_lines);
  return lines;
}

std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream in(text);
  for (std::string line; std::getline(in, line);) lines.push_back(line);
  return lines;
}

}  // namespace

Screen::Screen(Checklist& checklist) : checklist_(checklist) {
  std::setlocale(LC_CTYPE, "C.UTF-8");
  initscr();
  raw();
  noecho();
  keypad(stdscr, true);
  set_escdelay(25);
  timeout(50);
}

Screen::~Screen() { endwin(); }

void Screen::run(std::atomic<bool>& has_changed) {
  while (!has_quit_) {
    if (has_changed.exchange(false)) draw();
    const int key = getch();
    if (key == ERR) continue;
    has_changed = true;
    problem_.clear();
    try {
      typing_ == Typing::nothing ? command(key) : type(key);
    } catch (const ferry::Failure& failure) {
      problem_ = failure.what();
    }
  }
}

void Screen::command(int key) {
  has_quit_ = key == 'q' || key == ('c' & 0x1f);
  if (key == 'a' || key == 'n') typing_ = key == 'a' ? Typing::item : Typing::note;
  if (key == 'u') checklist_.undo();
  if (key == 'r') checklist_.redo();
  if (key == 'd') checklist_.dismiss_refusals();
  if (items_.empty()) return;
  const Item& item = items_[static_cast<std::size_t>(index_)];
  if (key == ' ') checklist_.tick(item);
  if (key == 'c') checklist_.claim(item);
  if (key == 'x') checklist_.remove(item);
  if (key == KEY_UP || key == 'k') select(index_ - 1);
  if (key == KEY_DOWN || key == 'j') select(index_ + 1);
}

void Screen::type(int key) {
  if (key == KEY_BACKSPACE || key == 127 || key == '\b') {
    while (!typed_.empty() && (typed_.back() & 0xc0) == 0x80) typed_.pop_back();
    if (!typed_.empty()) typed_.pop_back();
  } else if (key >= ' ' && key <= 0xff) {
    typed_ += static_cast<char>(key);
  } else if (key == '\n' || key == escape || key == ('c' & 0x1f)) {
    const Typing what = std::exchange(typing_, Typing::nothing);
    const std::string text = std::exchange(typed_, {});
    if (key != '\n' || text.empty()) return;
    if (what == Typing::note) checklist_.add_note(text);
    if (what == Typing::item) checklist_.look_at(selected_ = checklist_.add(text));
  }
}

void Screen::select(std::ptrdiff_t index) {
  index_ = std::max<std::ptrdiff_t>(std::min(index, std::ssize(items_) - 1), 0);
  selected_ = items_.empty() ? "" : items_[static_cast<std::size_t>(index_)].id;
  checklist_.look_at(selected_);
}

void Screen::draw() {
  items_ = checklist_.items();
  const auto found = std::ranges::find(items_, selected_, &Item::id);
  if (found != items_.end()) {
    index_ = found - items_.begin();
  } else if (!items_.empty() || !selected_.empty()) {
    select(index_);
  }
  const auto notes = last_lines(lines_of(checklist_.notes()));
  const auto refusals = last_lines(checklist_.refusals());

  erase();
  put_line(checklist_.links(), A_BOLD);
  put_line("Here: " + checklist_.others());
  put_line("");
  draw_items(LINES - 8 - static_cast<int>(notes.size() + refusals.size()));
  put_line("");
  put_line("Notes", A_BOLD);
  for (const std::string& note : notes) put_line("  " + note);
  put_line("");
  for (const std::string& refusal : refusals) put_line("Refused: " + refusal, A_STANDOUT);
  move(LINES - 2, 0);
  put_line(problem_.empty() && !refusals.empty() ? "Press d to dismiss what was refused."
                                                 : problem_);
  if (typing_ == Typing::nothing) {
    put_line("a add  space tick  c claim  x remove  n note  u undo  r redo  q quit", A_DIM);
  } else {
    put_line((typing_ == Typing::item ? "New item: " : "New note: ") + tail_of(typed_));
  }
  curs_set(typing_ == Typing::nothing ? 0 : 1);
}

void Screen::draw_items(int room) {
  if (items_.empty()) put_line("  Nothing yet. Press a to add an item.");
  const std::ptrdiff_t first = std::max<std::ptrdiff_t>(index_ + 1 - std::max(room, 1), 0);
  for (std::ptrdiff_t at = first; at < std::min(first + std::max(room, 1), std::ssize(items_));
       ++at) {
    const Item& item = items_[static_cast<std::size_t>(at)];
    put_line(std::string(at == index_ ? "> " : "  ") + (item.done ? "[x] " : "[ ] ") +
                 (item.owner ? "(" + *item.owner + ") " : "") + item.title,
             at == index_ ? A_REVERSE : A_NORMAL);
  }
}
