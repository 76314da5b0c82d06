#include "net/web_socket.hpp"

#include <utility>

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/websocket/stream.hpp>

#include <ferry/limits.hpp>

#include "core/utf8.hpp"
#include "net/beast_stream.hpp"

namespace ferry::net {
namespace {

namespace http = beast::http;
namespace websocket = beast::websocket;
using beast::error_code;
using Request = http::request<http::empty_body>;

constexpr std::string_view subprotocol = "ferry";

bool names_subprotocol(const http::fields& fields) {
  for (auto [line, end] = fields.equal_range(http::field::sec_websocket_protocol); line != end;
       ++line) {
    for (const std::string_view name : http::token_list(line->value())) {
      if (name == subprotocol) return true;
    }
  }
  return false;
}

std::string describe(http::status status) {
  return fmt::format("{} {}", static_cast<unsigned>(status), http::obsolete_reason(status));
}

}  // namespace

class WebSocket::State {
 public:
  State(Loop& loop, std::unique_ptr<ByteStream> stream) : socket_(loop, std::move(stream)) {
    socket_.binary(true);
    socket_.auto_fragment(false);
    socket_.read_message_max(limits::frame_bytes);
  }

  ~State() {
    // This writes the close frame at once. Nobody stays for the answer.
    if (!socket_.is_open()) return;
    std::ignore = attempt([this] { socket_.async_close(close_code_, [](const error_code&) {}); });
  }

  void request(const Url& url, const std::string& token, Opened done) {
    socket_.set_option(websocket::stream_base::decorator([token](websocket::request_type& request) {
      request.set(http::field::user_agent, subprotocol);
      request.set(http::field::sec_websocket_protocol, subprotocol);
      if (!token.empty()) request.set(http::field::authorization, "Bearer " + token);
    }));
    const std::string target = url.query.empty() ? url.path : url.path + '?' + url.query;
    const auto response = std::make_shared<websocket::response_type>();
    socket_.async_handshake(
        *response, to_string(url.address), target,
        lifeline_.guard([this, response, done = std::move(done)](const error_code& error) {
          done(attempt([&] { check_response(error, *response); }));
        }));
  }

  void accept(Serves serves, Accepted done) {
    const auto parser = std::make_shared<http::request_parser<http::empty_body>>();
    parser->header_limit(limits::http_header_bytes);
    http::async_read_header(
        socket_.next_layer(), incoming_, *parser,
        lifeline_.guard([this, parser, serves = std::move(serves), done = std::move(done)](
                            const error_code& error, std::size_t /*count*/) {
          const Result<std::string> path = attempt([&] { return check(error, parser->get()); });
          if (!path) {
            done(path);
            return;
          }
          // `serves` may destroy this.
          const auto conclude = [&](const Result<bool>& is_served) {
            done(attempt([&] { return answer(parser->get(), *path, is_served); }));
          };
          auto conclude_if_alive = lifeline_.guard(conclude);
          conclude_if_alive(attempt([&] { return serves(*path); }));
        }));
  }

  void receive(Received done) {
    auto deliver = [this, done = std::move(done)](const error_code& error, std::size_t /*count*/) {
      const beast::flat_buffer frame = std::move(incoming_);
      if (error) {
        done(explain(error));
      } else if (socket_.got_text()) {
        close_code_ = websocket::close_code::unknown_data;
        done(Error{ErrorCode::invalid, "the other side sent a text frame, and all must be binary"});
      } else {
        done(std::string_view(static_cast<const char*>(frame.data().data()), frame.size()));
      }
    };
    socket_.async_read(incoming_, lifeline_.guard(std::move(deliver)));
  }

  // Beast fails a write only when the socket has closed, which the next `receive` reports.

  void send(std::string_view frame) {
    error_code ignored;
    if (socket_.is_open()) socket_.write(asio::buffer(frame), ignored);
  }

  void ping() {
    error_code ignored;
    if (socket_.is_open()) socket_.ping({}, ignored);
  }

  ByteStream& stream() const { return socket_.next_layer().bytes(); }

 private:
  Error explain(const error_code& error) const {
    if (const auto& failure = socket_.next_layer().failure()) return *failure;
    if (error == websocket::error::closed) return {ErrorCode::network, "closed by the other side"};
    if (error == websocket::error::message_too_big) {
      return {ErrorCode::too_large,
              fmt::format("the other side sent a frame of over {} bytes", limits::frame_bytes)};
    }
    return {ErrorCode::network, "the other side does not speak WebSocket: " + error.message()};
  }

  void check_response(const error_code& error, const websocket::response_type& response) const {
    if (error == websocket::error::upgrade_declined) {
      fail(ErrorCode::network, "the server answered HTTP {} {}", response.result_int(),
           http::obsolete_reason(response.result()));
    }
    if (error) throw Failure(explain(error));
    if (!names_subprotocol(response)) {
      fail(ErrorCode::network, "the server does not speak the subprotocol '{}'", subprotocol);
    }
  }

  /// Returns the path that a sound request asks for.
  std::string check(const error_code& error, const Request& request) {
    if (socket_.next_layer().failure()) throw Failure(explain(error));
    if (error == http::error::header_limit) {
      refuse(http::status::request_header_fields_too_large,
             fmt::format("the header is over {} bytes", limits::http_header_bytes));
    }
    if (error) refuse(http::status::bad_request, "the request is not HTTP: " + error.message());
    if (!websocket::is_upgrade(request)) {
      refuse(http::status::upgrade_required, "Ferry speaks only WebSocket here");
    }
    if (!names_subprotocol(request)) {
      refuse(http::status::bad_request, fmt::format("ask for the subprotocol '{}'", subprotocol));
    }
    if (incoming_.size() > 0) refuse(http::status::bad_request, "data came before the upgrade");
    return std::string(request.target().substr(0, request.target().find('?')));
  }

  std::string answer(const Request& request, const std::string& path,
                     const Result<bool>& is_served) {
    if (!is_served.value()) {
      refuse(http::status::not_found, "nothing is served at " + in_quotes(path));
    }
    socket_.set_option(websocket::stream_base::decorator([](websocket::response_type& response) {
      response.set(http::field::server, subprotocol);
      response.set(http::field::sec_websocket_protocol, subprotocol);
    }));
    error_code error;
    socket_.accept(request, error);
    if (error) throw Failure(explain(error));
    return path;
  }

  [[noreturn]] void refuse(http::status status, const std::string& why) const {
    stream().write(fmt::format(
        "HTTP/1.1 {}\r\n{}Connection: close\r\nContent-Type: text/plain; charset=utf-8\r\n"
        "Content-Length: {}\r\n\r\n{}\n",
        describe(status), status == http::status::upgrade_required ? "Upgrade: websocket\r\n" : "",
        why.size() + 1, why));
    fail(ErrorCode::network, "{} (HTTP {})", why, describe(status));
  }

  beast::flat_buffer incoming_;
  websocket::stream<BeastStream, /*deflateSupported=*/false> socket_;
  websocket::close_code close_code_ = websocket::close_code::normal;
  Lifeline lifeline_;
};

WebSocket::WebSocket(Loop& loop, std::unique_ptr<ByteStream> stream)
    : state_(std::make_unique<State>(loop, std::move(stream))) {}

WebSocket::~WebSocket() = default;

void WebSocket::request(const Url& url, const std::string& token, Opened done) {
  state_->request(url, token, std::move(done));
}

void WebSocket::accept(Serves serves, Accepted done) {
  state_->accept(std::move(serves), std::move(done));
}

void WebSocket::receive(Received done) { state_->receive(std::move(done)); }

void WebSocket::send(std::string_view frame) { state_->send(frame); }

void WebSocket::ping() { state_->ping(); }

ByteStream& WebSocket::stream() const { return state_->stream(); }

}  // namespace ferry::net
