// A server whose rule lets one person have a desk for an hour, however they booked it.
//
//     booking_server FOLDER 127.0.0.1:8787
//     ferry put laptop --user ada '{"id":"booking:1","desk":"A","hour":9}'
//     ferry sync laptop ws://127.0.0.1:8787/rooms/office

#include <csignal>
#include <iostream>

#include <ferry/ferry.hpp>

namespace {

struct Booking {
  std::string id;
  std::string desk;
  int hour = -1;
  std::string by;

  static constexpr std::tuple fields{
      ferry::Field{"id", &Booking::id}, ferry::Field{"desk", &Booking::desk},
      ferry::Field{"hour", &Booking::hour}, ferry::Field{"by", &Booking::by}};

  /// The record in which the room notes that this hour is taken.
  std::string slot() const { return "slot:" + std::to_string(hour) + "/" + desk; }
};

/// Throwing refuses the push, with that message.
Booking booking_in(const ferry::Value& record) {
  auto booking = ferry::from_value<Booking>(record).value();
  if (booking.id.starts_with("booking:") && !booking.desk.empty() && booking.hour >= 0 &&
      booking.hour < 24)
    return booking;
  throw std::invalid_argument("a booking needs a desk, and an hour from 0 to 23");
}

void rule(const ferry::Proposal& push, ferry::Transaction& room) {
  if (!push.records.updated.empty()) room.abort("cancel the booking, and make another");
  for (const auto& [id, record] : push.records.removed) {
    const Booking booking = booking_in(record);
    if (booking.by != push.author) room.abort("only " + booking.by + " can cancel that");
    room.remove(booking.slot());
  }
  for (const auto& [id, record] : push.records.added) {
    const Booking booking = booking_in(record);
    if (const auto slot = room.get(booking.slot()))
      room.abort((*slot)["by"].as_string() + " has desk " + booking.desk + " then");
    room.put({{"id", booking.slot()}, {"by", push.author}});
    room.assign(id, {"by"}, push.author);
  }
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 3) throw std::invalid_argument("usage: booking_server FOLDER HOST:PORT");
  sigset_t stops;  // Blocked before there are threads, so that only `sigwait` takes them.
  sigemptyset(&stops);
  for (const int stop : {SIGINT, SIGTERM}) sigaddset(&stops, stop);
  pthread_sigmask(SIG_BLOCK, &stops, nullptr);

  auto server = ferry::Server::open(arguments[1], {.listen = arguments[2], .rule = rule}).value();
  std::cout << "listening " << server.url() << '\n' << std::flush;
  int stop = 0;
  sigwait(&stops, &stop);
  server.close().value();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
