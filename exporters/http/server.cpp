#include "exporters/http/server.hpp"

#include <atomic>
#include <limits>
#include <optional>
#include <thread>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/url/parse.hpp>

#include "core/base/error.hpp"
#include "exporters/http/access.hpp"
#include "exporters/http/answer.hpp"
#include "exporters/http/gzip.hpp"
#include "exporters/http/published.hpp"
#include "exporters/http/seats.hpp"
#include "exporters/http/transport.hpp"

namespace bottleneck {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using Tcp = asio::ip::tcp;
using Failure = boost::system::error_code;

constexpr std::uint32_t most_header_bytes = 32 * 1024;
constexpr auto linger_timeout = 2s;
/// Clients that do not read their answers hold this much memory before slow routes are refused, and twice as much
/// before all are.
constexpr std::size_t most_unsent_bytes = std::size_t{256} << 20U;

/// A thread for handlers, with a bounded queue.
struct Lane {
  std::size_t most_waiting;
  std::size_t most_unsent;
  std::size_t waiting = 0;  ///< touched only by the I/O thread
  asio::thread_pool thread{1};
};

/// What a reload replaces.
struct Policy {
  HttpSettings settings;
  TlsContext tls = server_tls(settings);
};

struct Shared {
  std::vector<HttpRoute> routes;
  Published<Policy> policy;
  Seats seats;
  std::atomic<bool> stopping = false;
  std::size_t unsent_bytes = 0;  ///< touched only by the I/O thread
  asio::io_context io;
  Lane quick{16, 2 * most_unsent_bytes};
  Lane slow{4, most_unsent_bytes};
};

Address address_of(const asio::ip::address& address) {
  return address.is_v4() ? Address::from_bytes(address.to_v4().to_bytes())
                         : Address::from_bytes(address.to_v6().to_bytes());
}

class Session : public std::enable_shared_from_this<Session> {
 public:
  Session(Tcp::socket socket, Seats::Seat seat, Shared& shared)
      : shared_(shared), seat_(std::move(seat)), transport_(std::move(socket), shared.policy.get()->tls) {}

  void start() {
    expect_request();
    transport_.accept(then(&Session::read));
  }

 private:
  /// A step that fails ends the session.
  Transport::Done then(void (Session::*next)()) {
    return [self = shared_from_this(), next](Failure failure) {
      if (!failure) {
        (*self.*next)();
      }
    };
  }

  Duration client_timeout() const { return shared_.policy.get()->settings.client_timeout; }
  std::string_view header(http::field name) const { return parser_->get()[name]; }

  void expect_request() {
    header_bytes_ = 0;
    parser_.emplace();
    parser_->header_limit(most_header_bytes);
    parser_->body_limit(std::numeric_limits<std::uint64_t>::max());  // a body is never read, whatever its size
    transport_.expire_after(client_timeout());
  }

  void read() {
    Failure failure;
    const std::size_t parsed = parser_->put(asio::buffer(input_), failure);
    input_.erase(0, parsed);
    header_bytes_ += parsed;
    // The parser's own limit is on what it is given at once, and a header may come in many pieces.
    const bool incomplete = failure == http::error::need_more;
    if (header_bytes_ + (incomplete ? input_.size() : 0) > most_header_bytes) {
      failure = http::error::header_limit;
    } else if (incomplete) {
      return transport_.read(input_, then(&Session::read));
    }
    keep_alive_ = !failure && parser_->is_done() && parser_->keep_alive();
    if (failure) {
      return write(failure == http::error::header_limit ? HttpResponse::error(431, "the request is too large")
                                                        : HttpResponse::error(400, "this is not an HTTP request"));
    }
    on_request();
  }

  void on_request() {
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
    const auto policy = shared_.policy.get();
    const HttpSettings& settings = policy->settings;
    const auto route = std::ranges::find(shared_.routes, request.path, &HttpRoute::path);
    std::optional<HttpResponse> refusal = check_host(settings, header(http::field::host));
    if (!refusal && (route == shared_.routes.end() || !route->open)) {
      refusal = check_authorization(settings.credentials, header(http::field::authorization));
    }
    if (refusal || route == shared_.routes.end()) {
      return write(refusal ? std::move(*refusal) : not_found(shared_.routes, request.path));
    }
    Lane& lane = route->slow ? shared_.slow : shared_.quick;
    if (lane.waiting >= lane.most_waiting || shared_.unsent_bytes >= lane.most_unsent) {
      return write(HttpResponse::unavailable("too many requests are waiting; try again shortly"));
    }
    ++lane.waiting;
    request.expired = [&shared = shared_, deadline = std::chrono::steady_clock::now() + settings.question_timeout] {
      return shared.stopping || std::chrono::steady_clock::now() >= deadline;
    };
    transport_.expire_after(24h);  // the wait is not the client's fault
    const bool compress = accepts_gzip(header(http::field::accept_encoding));
    asio::post(
        lane.thread, [self = shared_from_this(), &lane, route, compress, request = std::move(request)]() mutable {
          asio::io_context& io = self->shared_.io;
          asio::post(io, [self = std::move(self), &lane, response = answer_with(*route, request, compress)]() mutable {
            --lane.waiting;
            self->write(std::move(response));
          });
        });
  }

  void write(HttpResponse answer) {
    head_ = head_of(answer, http::obsolete_reason(http::int_to_status(answer.status)), keep_alive_);
    if (parser_->get().method() != http::verb::head) {
      body_ = std::move(answer.body);
    }
    shared_.unsent_bytes += body_.size();
    transport_.expire_after(2 * client_timeout());
    transport_.write(head_, body_, [self = shared_from_this()](Failure failure) { self->on_written(failure); });
  }

  void on_written(Failure failure) {
    shared_.unsent_bytes -= body_.size();
    std::string().swap(body_);
    if (!failure && keep_alive_) {
      expect_request();
      read();
    } else if (!failure) {
      transport_.expire_after(linger_timeout);
      transport_.close([self = shared_from_this()](Failure /*ignored*/) {});
    }
  }

  Shared& shared_;
  Seats::Seat seat_;
  Transport transport_;
  std::string input_;
  std::size_t header_bytes_ = 0;
  std::optional<http::request_parser<http::empty_body>> parser_;
  std::string head_;
  std::string body_;
  bool keep_alive_ = false;
};

}  // namespace

class HttpServer::State {
 public:
  State(const HttpSettings& settings, std::vector<HttpRoute> routes)
      : shared_{std::move(routes), Published(Policy{settings})}, address_(settings.address) {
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

  void reconfigure(const HttpSettings& settings) { shared_.policy.set({settings}); }

  void start() {
    accept();
    thread_ = std::jthread([this] { shared_.io.run(); });
  }

 private:
  void accept() {
    acceptor_.async_accept(caller_, [this](Failure failure, Tcp::socket socket) {
      if (auto seat = failure ? nullptr : shared_.seats.take(address_of(caller_.address()))) {
        std::make_shared<Session>(std::move(socket), std::move(seat), shared_)->start();
      }
      pause_.expires_after(failure ? 100ms : 0ms);  // out of descriptors: do not spin
      pause_.async_wait([this](Failure /*cancelled*/) { accept(); });
    });
  }

  Shared shared_;
  Endpoint address_;
  Tcp::acceptor acceptor_{shared_.io};
  Tcp::endpoint caller_;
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

void HttpServer::reconfigure(const HttpSettings& settings) {
  state_->reconfigure(settings);
}

}  // namespace bottleneck
