#pragma once

#include <memory>
#include <optional>
#include <utility>

#include <boost/beast/core/buffers_range.hpp>
#include <boost/beast/core/error.hpp>
#include <boost/beast/core/role.hpp>

#include "core/failure.hpp"
#include "net/byte_stream.hpp"
#include "net/lifeline.hpp"
#include "net/loop_state.hpp"

namespace ferry::net {

namespace beast = boost::beast;

/// A `ByteStream` in the shape that Beast wants, so that Beast is compiled once for TCP and TLS.
///
/// Its writes finish at once. That matters, because Beast stops reading while a pong waits for its
/// turn to be written: two sides with full sockets would wait for each other for ever.
class BeastStream {
 public:
  using executor_type = asio::io_context::executor_type;

  BeastStream(Loop& loop, std::unique_ptr<ByteStream> bytes)
      : executor_(loop.state().context().get_executor()), bytes_(std::move(bytes)) {}

  executor_type get_executor() const { return executor_; }
  ByteStream& bytes() const { return *bytes_; }
  /// Why a read failed, which an error code is too small to say.
  const std::optional<Error>& failure() const { return failure_; }

  template <class Buffers>
  std::size_t write_some(const Buffers& buffers, beast::error_code& error) {
    error = {};
    for (const asio::const_buffer part : beast::buffers_range_ref(buffers)) {
      bytes_->write({static_cast<const char*>(part.data()), part.size()});
    }
    return asio::buffer_size(buffers);
  }

  template <class Buffers, class Handler>
  void async_write_some(const Buffers& buffers, Handler handler) {
    beast::error_code error;
    const std::size_t count = write_some(buffers, error);
    complete(share(std::move(handler)), error, count);
  }

  template <class Buffers, class Handler>
  void async_read_some(const Buffers& buffers, Handler handler) {
    std::span<char> into;
    for (const asio::mutable_buffer part : beast::buffers_range_ref(buffers)) {
      if (into.empty()) into = {static_cast<char*>(part.data()), part.size()};
    }
    read(into, share(std::move(handler)));
  }

  // Beast lets only a stream that has these write synchronously. It never calls them.
  template <class Buffers>
  std::size_t write_some(const Buffers& buffers);
  template <class Buffers>
  std::size_t read_some(const Buffers& buffers);
  template <class Buffers>
  std::size_t read_some(const Buffers& buffers, beast::error_code& error);

  /// There is nothing to wait for: a `ByteStream` winds up by itself when it is destroyed.
  template <class Handler>
  friend void async_teardown(beast::role_type /*role*/, BeastStream& stream, Handler handler) {
    stream.complete(share([handler = std::move(handler)](auto error, auto /*count*/) mutable {
                      handler(error);
                    }),
                    {}, 0);
  }

  friend void beast_close_socket(BeastStream& stream) { stream.bytes_->abort(); }

 private:
  using Done = std::function<void(beast::error_code error, std::size_t count)>;

  /// Beast's handlers cannot be copied, and a `std::function` must be.
  template <class Handler>
  static Done share(Handler handler) {
    return [shared = std::make_shared<Handler>(std::move(handler))](auto error, auto count) {
      (*shared)(error, count);
    };
  }

  void read(std::span<char> into, Done done) {
    const Result<std::size_t> count =
        attempt([&] { return into.empty() ? 0 : bytes_->read(into); });
    if (!count) {
      failure_ = count.error();
      complete(std::move(done), asio::error::connection_aborted, 0);
    } else if (*count > 0 || into.empty()) {
      complete(std::move(done), {}, *count);
    } else {
      bytes_->when_readable([this, into, done = std::move(done)] { read(into, done); });
    }
  }

  void complete(Done done, beast::error_code error, std::size_t count) {
    asio::post(executor_,
               lifeline_.guard([done = std::move(done), error, count] { done(error, count); }));
  }

  executor_type executor_;
  std::unique_ptr<ByteStream> bytes_;
  std::optional<Error> failure_;
  Lifeline lifeline_;
};

}  // namespace ferry::net
