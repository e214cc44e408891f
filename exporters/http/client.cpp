#include "exporters/http/client.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/json/parse.hpp>
#include <boost/url/encode.hpp>
#include <boost/url/parse.hpp>
#include <boost/url/rfc/unreserved_chars.hpp>
#include <boost/url/url.hpp>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "exporters/http/access.hpp"
#include "exporters/http/gzip.hpp"
#include "exporters/http/transport.hpp"

namespace bottleneck {
namespace {

namespace http = boost::beast::http;

constexpr auto connect_timeout = 5s;
constexpr auto answer_timeout = 30s;
/// Of what is not body: an answer's header, and the line that starts a chunk.
constexpr std::size_t most_framing_bytes = 65536;

std::string target_of(const boost::urls::url_view& base, const HttpRequest& request) {
  std::string prefix = base.path();
  prefix.erase(std::min(prefix.find("/api/"), prefix.find_last_not_of('/') + 1));
  boost::urls::url target;
  target.set_path(prefix + request.path);
  // Boost's own encoding of a query leaves "+" as it is, which a server reads as a space.
  const auto encoded = [](std::string_view text) { return boost::urls::encode(text, boost::urls::unreserved_chars); };
  std::string query;
  for (const auto& [name, value] : request.query) {
    query += fmt::format("{}{}={}", query.empty() ? '?' : '&', encoded(name), encoded(value));
  }
  return std::string(target.buffer()) + query;
}

std::string request_text(const boost::urls::url_view& base, const HttpRequest& request, const Secret& authorization) {
  const std::string& proof = authorization.reveal();
  return fmt::format("GET {} HTTP/1.1\r\nHost: {}\r\nAccept-Encoding: gzip\r\n{}\r\n", target_of(base, request),
                     std::string_view(base.encoded_host_and_port()),
                     proof.empty() ? "" : "Authorization: " + proof + "\r\n");
}

std::string reason_in(const std::string& text, unsigned status) {
  boost::system::error_code failure;
  const boost::json::value body = boost::json::parse(text, failure);
  const boost::json::value* sentence = body.is_object() ? body.get_object().if_contains("error") : nullptr;
  const std::string reason = sentence != nullptr && sentence->is_string() ? printable(sentence->get_string())
                                                                          : fmt::format("status {}", status);
  return reason + (status == 401 ? "; see --token-file, or --user and --password-file" : "");
}

/// One request and its answer.
class Call {
 public:
  Call(const boost::urls::url_view& base, const TlsTrust& trust, std::size_t most_bytes)
      : base_(base),
        daemon_("the daemon at " + printable(base.encoded_host_and_port())),
        most_bytes_(most_bytes),
        transport_(boost::asio::ip::tcp::socket(io_), is_secure() ? client_tls(trust, base.host_address()) : nullptr) {}

  std::string ask(const std::string& request) {
    connect();
    transport_.expire_after(answer_timeout);
    transport_.write(request, {}, done());
    check(wait());
    http::response<http::string_body> answer = receive();
    auto body = answer[http::field::content_encoding] == "gzip" ? gunzip(answer.body(), most_bytes_)
                                                                : std::optional(std::move(answer.body()));
    if (!body) {
      check(http::error::body_limit);
    }
    if (answer.result() != http::status::ok) {
      throw Error("{} says: {}", daemon_, reason_in(*body, answer.result_int()));
    }
    return std::move(*body);
  }

 private:
  using Failure = boost::system::error_code;

  bool is_secure() const { return base_.scheme() == "https"; }

  void connect() {
    const std::string host = base_.host_address();
    const std::string port = base_.has_port() ? std::string(base_.port()) : is_secure() ? "443" : "80";
    Failure failure;
    const auto addresses = boost::asio::ip::tcp::resolver(io_).resolve(host, port, failure);
    check(failure);
    transport_.expire_after(connect_timeout);
    transport_.connect(addresses, host, done());
    check(wait());
  }

  http::response<http::string_body> receive() {
    http::response_parser<http::string_body> parser;
    parser.body_limit(most_bytes_);
    std::size_t header_bytes = 0;
    for (std::string input; !parser.is_done();) {
      Failure failure = http::error::need_more;
      if (!input.empty()) {
        const std::size_t parsed = parser.put(boost::asio::buffer(input), failure);
        input.erase(0, parsed);
        header_bytes += parser.is_header_done() ? 0 : parsed;
      }
      if (failure == http::error::need_more && header_bytes + input.size() <= most_framing_bytes) {
        transport_.read(input, done());
        failure = wait();
      }
      if (failure == boost::asio::error::eof && parser.got_some()) {
        parser.put_eof(failure);
      }
      check(failure);
    }
    return parser.release();
  }

  Transport::Done done() {
    return [this](Failure failure) { outcome_ = failure; };
  }

  Failure wait() {
    for (io_.restart(); !outcome_;) {
      io_.run_one();
    }
    return *std::exchange(outcome_, std::nullopt);
  }

  void check(Failure failure) const {
    if (failure == http::error::body_limit) {
      throw Error("the answer of {} is larger than the limit of {} bytes", daemon_, most_bytes_);
    }
    if (const std::string why = failure ? transport_.distrust() : ""; !why.empty()) {
      throw Error("the certificate of {} is not trusted: {}; see --ca-file", daemon_, why);
    }
    if (failure == boost::asio::error::eof && !is_secure()) {
      throw Error("{} does not answer: it closed the connection, as it does if it is busy or expects https", daemon_);
    }
    if (failure) {
      throw Error("{} does not answer: {}", daemon_, failure.message());
    }
  }

  boost::urls::url_view base_;
  std::string daemon_;
  std::size_t most_bytes_;
  boost::asio::io_context io_;
  Transport transport_;
  std::optional<Failure> outcome_;
};

}  // namespace

bool is_url(std::string_view text) {
  return text.starts_with("http://") || text.starts_with("https://");
}

std::string ask_daemon(const std::string& url, const HttpRequest& request, std::size_t most_bytes,
                       const ClientSettings& settings) {
  if (url.find('@') != std::string::npos) {
    throw Error("other users can see a password in a URL; give --user and --password-file instead");
  }
  const auto base = boost::urls::parse_uri(url);
  if (!base || !is_url(url) || base->host().empty()) {
    throw Error("{} is not the URL of a daemon, such as http://127.0.0.1:9843", quote(url));
  }
  return Call(*base, settings.trust, most_bytes)
      .ask(request_text(*base, request, authorization_for(settings.credentials)));
}

}  // namespace bottleneck
