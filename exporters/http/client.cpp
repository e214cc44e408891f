#include "exporters/http/client.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http.hpp>
#include <boost/json/parse.hpp>
#include <boost/url/encode.hpp>
#include <boost/url/parse.hpp>
#include <boost/url/rfc/unreserved_chars.hpp>
#include <boost/url/url.hpp>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/time.hpp"

namespace bottleneck {
namespace {

namespace http = boost::beast::http;

constexpr auto connect_timeout = 5s;
constexpr auto answer_timeout = 30s;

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

std::string reason_in(const http::response<http::string_body>& response) {
  boost::system::error_code failure;
  const boost::json::value body = boost::json::parse(response.body(), failure);
  const boost::json::value* sentence = body.is_object() ? body.get_object().if_contains("error") : nullptr;
  return sentence != nullptr && sentence->is_string() ? printable(sentence->get_string())
                                                      : fmt::format("status {}", response.result_int());
}

}  // namespace

bool is_url(std::string_view text) {
  return text.starts_with("http://") || text.starts_with("https://");
}

std::string ask_daemon(const std::string& url, const HttpRequest& request, std::size_t most_bytes) {
  const auto base = boost::urls::parse_uri(url);
  if (!base || base->scheme() != "http" || base->host().empty()) {
    throw Error("{} is not the URL of a daemon, such as http://127.0.0.1:9843", quote(url));
  }
  const std::string authority(base->encoded_host_and_port());
  boost::asio::io_context io;
  boost::beast::tcp_stream stream(io);
  boost::system::error_code failure;
  const auto keep_failure = [&](boost::system::error_code result, const auto& /*outcome*/) { failure = result; };
  const auto finish_step = [&] {
    io.restart();
    io.run();
    if (failure == http::error::body_limit) {
      throw Error("the answer of the daemon at {} is larger than the limit of {} bytes", printable(authority),
                  most_bytes);
    }
    if (failure) {
      throw Error("the daemon at {} does not answer: {}", printable(authority), failure.message());
    }
  };

  const auto endpoints = boost::asio::ip::tcp::resolver(io).resolve(
      base->host_address(), base->has_port() ? std::string(base->port()) : "80", failure);
  finish_step();
  stream.expires_after(connect_timeout);
  stream.async_connect(endpoints, keep_failure);
  finish_step();

  http::request<http::empty_body> message(http::verb::get, target_of(*base, request), 11);
  message.set(http::field::host, authority);
  stream.expires_after(answer_timeout);
  http::async_write(stream, message, keep_failure);
  finish_step();

  boost::beast::flat_buffer buffer;
  buffer.reserve(65536);  // Beast reads no more at a time than the buffer already has room for
  http::response_parser<http::string_body> parser;
  parser.body_limit(most_bytes);
  http::async_read(stream, buffer, parser, keep_failure);
  finish_step();
  if (parser.get().result() != http::status::ok) {
    throw Error("the daemon at {} says: {}", printable(authority), reason_in(parser.get()));
  }
  return std::move(parser.get().body());
}

}  // namespace bottleneck
