#include "net/web_socket.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/websocket/stream.hpp>

#include "core/limits.hpp"
#include "core/utf8.hpp"
#include "net/beast_stream.hpp"

namespace ferry::net {
namespace {

namespace http = beast::http;
namespace websocket = beast::websocket;
using beast::error_code;
using RequestParser = http::request_parser<http::empty_body>;

/// What goes in the fields `Server` and `User-Agent`.
constexpr std::string_view product = "ferry";
constexpr std::size_t explanation_bytes = 512;

std::vector<std::string> subprotocols_in(const http::fields& fields) {
  std::vector<std::string> names;
  for (auto [line, end] = fields.equal_range(http::field::sec_websocket_protocol); line != end;
       ++line) {
    for (const std::string_view name : http::token_list(line->value())) names.emplace_back(name);
  }
  return names;
}

std::string bearer_token_in(const http::fields& fields) {
  constexpr std::string_view scheme = "Bearer ";
  const std::string_view value = fields[http::field::authorization];
  if (!beast::iequals(value.substr(0, scheme.size()), scheme)) return {};
  return std::string(
      value.substr(std::min(value.find_first_not_of(' ', scheme.size()), value.size())));
}

/// The fields that HTTP demands beside a status.
std::string_view fields_for(HttpStatus status) {
  switch (status) {
    case HttpStatus::unauthorized: return "WWW-Authenticate: Bearer\r\n";
    case HttpStatus::method_not_allowed: return "Allow: GET, HEAD\r\n";
    case HttpStatus::upgrade_required: return "Upgrade: websocket\r\n";
    default: return "";
  }
}

/// Only Ferry's own explanations are passed on. A proxy's page may be long, or repeat the request.
Error explain_refusal(const websocket::response_type& response) {
  const bool is_denied = response.result() == http::status::unauthorized ||
                         response.result() == http::status::forbidden;
  std::string why = fmt::format("the server answered HTTP {} {}", response.result_int(),
                                http::obsolete_reason(response.result()));
  if (const std::string_view body = response.body(); response[http::field::server] == product) {
    why += ": " + printable(body.substr(0, body.find('\n')), explanation_bytes);
  }
  return {is_denied ? ErrorCode::denied : ErrorCode::network, std::move(why)};
}

/// A server's close frame. Beast would hold its own back behind a pong that is under way, and a
/// browser must not miss the reason.
std::string close_frame(const websocket::close_reason& why) {
  constexpr char final_close = '\x88';
  const std::string head = {final_close, static_cast<char>(sizeof why.code + why.reason.size()),
                            static_cast<char>(why.code >> 8U), static_cast<char>(why.code)};
  return head + why.reason.c_str();
}

std::string describe(HttpStatus status) {
  const auto number = static_cast<unsigned>(status);
  return fmt::format("{} {}", number, http::obsolete_reason(http::int_to_status(number)));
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
    std::ignore = attempt([this] {
      if (socket_.text()) {
        stream().write(close_frame(close_reason_));
      } else {
        socket_.async_close(close_reason_, [](const error_code&) {});
      }
    });
  }

  void request(const Url& url, const std::string& token, Opened done) {
    socket_.set_option(websocket::stream_base::decorator([token](websocket::request_type& request) {
      request.set(http::field::user_agent, product);
      request.set(http::field::sec_websocket_protocol, ferry_subprotocol);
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

  void read_request(Requested done) {
    parser_ = std::make_shared<RequestParser>();
    parser_->header_limit(limits::http_header_bytes);
    http::async_read_header(socket_.next_layer(), incoming_, *parser_,
                            lifeline_.guard([this, kept = parser_, done = std::move(done)](
                                                const error_code& error, std::size_t count) {
                              done(attempt([&] { return check_request(error, count); }));
                            }));
  }

  void upgrade(std::string_view subprotocol) {
    if (incoming_.size() > 0) refuse(HttpStatus::bad_request, "data came before the upgrade");
    socket_.set_option(websocket::stream_base::decorator(
        [chosen = std::string(subprotocol)](websocket::response_type& response) {
          response.set(http::field::server, product);
          if (!chosen.empty()) response.set(http::field::sec_websocket_protocol, chosen);
        }));
    error_code error;
    socket_.accept(std::exchange(parser_, nullptr)->get(), error);
    if (error) throw Failure(explain(error));
  }

  Result<> respond(const Page& page) const {
    const std::string body = page.body.ends_with('\n') ? page.body : page.body + '\n';
    stream().write(
        fmt::format("HTTP/1.1 {}\r\nServer: {}\r\n{}Connection: close\r\nContent-Type: {}\r\n"
                    "X-Content-Type-Options: nosniff\r\nContent-Length: {}\r\n\r\n{}",
                    describe(page.status), product, fields_for(page.status), page.content_type,
                    body.size(), parser_->get().method() == http::verb::head ? "" : body));
    if (page.status == HttpStatus::ok) return {};
    return Error{ErrorCode::network, fmt::format("{} (HTTP {})", page.body, describe(page.status))};
  }

  void use_text() {
    socket_.text(true);
    socket_.read_message_max(limits::web_message_bytes);
  }

  void set_close_reason(std::uint16_t code, std::string_view reason) {
    close_reason_ = {static_cast<websocket::close_code>(code), reason};
  }

  void receive(Received done) {
    auto deliver = [this, done = std::move(done)](const error_code& error, std::size_t /*count*/) {
      const beast::flat_buffer frame = std::move(incoming_);
      if (error) {
        done(explain(error));
      } else if (socket_.got_text() && socket_.binary()) {
        close_reason_ = websocket::close_code::unknown_data;
        done(Error{ErrorCode::invalid, "the other side sent a text frame, and all must be binary"});
      } else {
        done(std::string_view(static_cast<const char*>(frame.data().data()), frame.size()));
      }
    };
    socket_.async_read(incoming_, lifeline_.guard(std::move(deliver)));
  }

  // Beast fails a write only when the socket has closed, which the next `receive` reports.

  void send(std::string_view part, bool is_last) {
    error_code ignored;
    if (socket_.is_open()) socket_.write_some(is_last, asio::buffer(part), ignored);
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
      return {ErrorCode::too_large, fmt::format("the other side sent a frame of over {} bytes",
                                                socket_.read_message_max())};
    }
    return {ErrorCode::network, "the other side does not speak WebSocket: " + error.message()};
  }

  void check_response(const error_code& error, const websocket::response_type& response) const {
    if (error == websocket::error::upgrade_declined) throw Failure(explain_refusal(response));
    if (error) throw Failure(explain(error));
    if (std::ranges::count(subprotocols_in(response), ferry_subprotocol) == 0) {
      fail(ErrorCode::network, "the server does not speak the subprotocol '{}'", ferry_subprotocol);
    }
  }

  Request check_request(const error_code& error, std::size_t bytes) const {
    if (socket_.next_layer().failure()) throw Failure(explain(error));
    // Beast allows that much for the first line, and again for the rest.
    if (error == http::error::header_limit || bytes > limits::http_header_bytes) {
      refuse(HttpStatus::header_too_large,
             fmt::format("the header is over {} bytes", limits::http_header_bytes));
    }
    if (error) refuse(HttpStatus::bad_request, "the request is not HTTP: " + error.message());

    const auto& header = parser_->get();
    const std::string_view target = header.target();
    const std::string_view path = target.substr(0, target.find('?'));
    Request request{.method = std::string(header.method_string()),
                    .path = std::string(path),
                    .query = std::string(target.substr(std::min(path.size() + 1, target.size()))),
                    .bearer_token = bearer_token_in(header),
                    .is_upgrade = websocket::is_upgrade(header),
                    .subprotocols = subprotocols_in(header),
                    .remote_address = stream().remote_address(),
                    .is_routed = header.count("Ferry-Routed") > 0};
    if (header.count(http::field::origin) > 0) request.origin = header[http::field::origin];
    return request;
  }

  [[noreturn]] void refuse(HttpStatus status, std::string why) const {
    throw Failure(respond({status, std::move(why)}).error());
  }

  std::shared_ptr<RequestParser> parser_;  ///< A listener's, until the upgrade.
  beast::flat_buffer incoming_;
  websocket::stream<BeastStream, /*deflateSupported=*/false> socket_;
  websocket::close_reason close_reason_ = websocket::close_code::normal;
  Lifeline lifeline_;
};

WebSocket::WebSocket(Loop& loop, std::unique_ptr<ByteStream> stream)
    : state_(std::make_unique<State>(loop, std::move(stream))) {}

WebSocket::~WebSocket() = default;

void WebSocket::request(const Url& url, const std::string& token, Opened done) {
  state_->request(url, token, std::move(done));
}

void WebSocket::read_request(Requested done) { state_->read_request(std::move(done)); }

void WebSocket::upgrade(std::string_view subprotocol) { state_->upgrade(subprotocol); }

Result<> WebSocket::respond(const Page& page) { return state_->respond(page); }

void WebSocket::receive(Received done) { state_->receive(std::move(done)); }

void WebSocket::use_text() { state_->use_text(); }

void WebSocket::set_close_reason(std::uint16_t code, std::string_view reason) {
  state_->set_close_reason(code, reason);
}

void WebSocket::send(std::string_view part, bool is_last) { state_->send(part, is_last); }

void WebSocket::ping() { state_->ping(); }

ByteStream& WebSocket::stream() const { return state_->stream(); }

}  // namespace ferry::net
