#include "exporters/http/server.hpp"

#include <atomic>
#include <limits>
#include <optional>
#include <thread>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http.hpp>
#include <boost/url/parse.hpp>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using Tcp = asio::ip::tcp;
using Failure = boost::system::error_code;

constexpr std::size_t most_connections = 128;
constexpr std::uint32_t most_header_bytes = 32 * 1024;
constexpr auto request_timeout = 30s;
constexpr auto response_timeout = 60s;
constexpr auto linger_timeout = 2s;
/// Clients that do not read their answers hold this much memory before slow routes are refused.
constexpr std::size_t most_unsent_bytes = std::size_t{256} << 20U;

/// A thread for handlers, with a bounded queue.
struct Lane {
  std::size_t most_waiting;
  std::size_t waiting = 0;  ///< touched only by the I/O thread
  asio::thread_pool thread{1};
};

struct Shared {
  std::vector<HttpRoute> routes;
  Duration question_timeout;
  std::atomic<std::size_t> connections = 0;
  std::atomic<bool> stopping = false;
  std::size_t unsent_bytes = 0;  ///< touched only by the I/O thread
  asio::io_context io;
  Lane quick{16};
  Lane slow{4};
};

HttpResponse run_handler(const HttpRoute& route, const HttpRequest& request) {
  try {
    return route.handle(request);
  } catch (const Error& error) {
    return HttpResponse::error(400, error.what());
  } catch (const std::exception& error) {
    return HttpResponse::error(500, error.what());
  }
}

class Session : public std::enable_shared_from_this<Session> {
 public:
  Session(Tcp::socket socket, Shared& shared) : stream_(std::move(socket)), shared_(shared) { ++shared_.connections; }
  ~Session() { --shared_.connections; }

  void read() {
    parser_.emplace();
    parser_->header_limit(most_header_bytes);
    parser_->body_limit(std::numeric_limits<std::uint64_t>::max());  // a body is never read, whatever its size
    stream_.expires_after(request_timeout);
    http::async_read_header(stream_, buffer_, *parser_,
                            [self = shared_from_this()](Failure failure, std::size_t) { self->on_request(failure); });
  }

 private:
  void on_request(Failure failure) {
    keep_alive_ = !failure && parser_->is_done() && parser_->keep_alive();
    if (failure == http::error::header_limit) {
      return write(HttpResponse::error(431, "the request is too large"));
    }
    if (failure) {
      if (failure != http::error::end_of_stream && failure.category() == Failure(http::error::bad_method).category()) {
        write(HttpResponse::error(400, "this is not an HTTP request"));
      }
      return;
    }
    const auto& message = parser_->get();
    if (message.method() != http::verb::get && message.method() != http::verb::head) {
      HttpResponse refusal = HttpResponse::error(405, "the API is read-only: use GET");
      refusal.headers.emplace_back("Allow", "GET, HEAD");
      return write(std::move(refusal));
    }
    const auto url = boost::urls::parse_origin_form(message.target());
    if (!url) {
      return write(HttpResponse::error(400, "the URL is malformed; special characters must be percent-encoded"));
    }
    HttpRequest request{url->path()};
    for (const auto& parameter : url->params()) {
      request.query.emplace_back(parameter.key, parameter.value);
    }
    dispatch(std::move(request));
  }

  void dispatch(HttpRequest request) {
    const auto route = std::ranges::find(shared_.routes, request.path, &HttpRoute::path);
    if (route == shared_.routes.end()) {
      std::vector<std::string> paths;
      std::ranges::transform(shared_.routes, std::back_inserter(paths), &HttpRoute::path);
      return write(HttpResponse::error(
          404, fmt::format("there is no route {}{}", quote(request.path), suggest(request.path, paths, 1))));
    }
    Lane& lane = route->slow ? shared_.slow : shared_.quick;
    if (lane.waiting >= lane.most_waiting || (route->slow && shared_.unsent_bytes >= most_unsent_bytes)) {
      return write(HttpResponse::unavailable("too many requests are waiting; try again shortly"));
    }
    ++lane.waiting;
    request.expired = [&shared = shared_, deadline = std::chrono::steady_clock::now() + shared_.question_timeout] {
      return shared.stopping || std::chrono::steady_clock::now() >= deadline;
    };
    asio::post(lane.thread, [self = shared_from_this(), &lane, route, request = std::move(request)]() mutable {
      asio::io_context& io = self->shared_.io;
      asio::post(io, [self = std::move(self), &lane, response = run_handler(*route, request)]() mutable {
        --lane.waiting;
        self->write(std::move(response));
      });
    });
  }

  void write(HttpResponse answer) {
    response_ = {};
    response_.result(answer.status);
    response_.set(http::field::content_type, answer.content_type);
    response_.set(http::field::cache_control, "no-store");
    response_.set("X-Content-Type-Options", "nosniff");
    for (const auto& [name, value] : answer.headers) {
      response_.set(name, value);
    }
    response_.keep_alive(keep_alive_);
    response_.content_length(answer.body.size());
    if (parser_->get().method() != http::verb::head) {
      response_.body() = std::move(answer.body);
    }
    shared_.unsent_bytes += response_.body().size();
    stream_.expires_after(response_timeout);
    http::async_write(stream_, response_,
                      [self = shared_from_this()](Failure failure, std::size_t) { self->on_written(failure); });
  }

  void on_written(Failure failure) {
    shared_.unsent_bytes -= response_.body().size();
    std::string().swap(response_.body());
    if (!failure && keep_alive_) {
      read();
    } else if (!failure) {
      stream_.socket().shutdown(Tcp::socket::shutdown_send, failure);
      stream_.expires_after(linger_timeout);
      drain();
    }
  }

  /// Closing with input unread would reset the connection, and the client could lose the answer that says why.
  void drain() {
    buffer_.clear();
    stream_.async_read_some(buffer_.prepare(most_header_bytes),
                            [self = shared_from_this()](Failure failure, std::size_t) {
                              if (!failure) {
                                self->drain();
                              }
                            });
  }

  boost::beast::tcp_stream stream_;
  Shared& shared_;
  boost::beast::flat_buffer buffer_;
  std::optional<http::request_parser<http::empty_body>> parser_;
  http::response<http::string_body> response_;
  bool keep_alive_ = false;
};

}  // namespace

class HttpServer::State {
 public:
  State(const HttpSettings& settings, std::vector<HttpRoute> routes)
      : shared_{std::move(routes), settings.question_timeout}, address_(settings.address) {
    try {
      acceptor_ = Tcp::acceptor(shared_.io, {asio::ip::make_address(address_.address.to_string()), address_.port});
    } catch (const boost::system::system_error& error) {
      throw Error("cannot serve HTTP on {}: {}", address_.to_string(), error.code().message());
    }
    address_.port = acceptor_.local_endpoint().port();
  }

  ~State() {
    shared_.stopping = true;
    shared_.io.stop();
  }

  Endpoint address() const { return address_; }

  void start() {
    accept();
    thread_ = std::jthread([this] { shared_.io.run(); });
  }

 private:
  void accept() {
    acceptor_.async_accept([this](Failure failure, Tcp::socket socket) {
      if (!failure && shared_.connections < most_connections) {
        std::make_shared<Session>(std::move(socket), shared_)->read();
      }
      pause_.expires_after(failure ? 100ms : 0ms);  // out of descriptors: do not spin
      pause_.async_wait([this](Failure /*cancelled*/) { accept(); });
    });
  }

  Shared shared_;
  Endpoint address_;
  Tcp::acceptor acceptor_{shared_.io};
  asio::steady_timer pause_{shared_.io};
  std::jthread thread_;
};

HttpServer::HttpServer(const HttpSettings& settings, std::vector<HttpRoute> routes)
    : state_(std::make_unique<State>(settings, std::move(routes))) {}

HttpServer::~HttpServer() = default;

Endpoint HttpServer::address() const {
  return state_->address();
}

void HttpServer::start() {
  state_->start();
}

}  // namespace bottleneck
