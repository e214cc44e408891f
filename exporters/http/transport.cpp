#include "exporters/http/transport.hpp"

#include <array>
#include <optional>

#include <boost/asio/connect.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>

namespace bottleneck {

struct Transport::State {
  using Socket = boost::asio::ip::tcp::socket;
  using Failure = boost::system::error_code;
  using Moved = std::function<void(Failure, std::size_t)>;

  explicit State(Socket connection) : socket(std::move(connection)) {}

  /// The deadline works by closing the socket, which a step would report as a cancellation.
  Done explained(Done done) {
    return [this, done = std::move(done)](Failure failure) {
      done(failure && expired ? boost::asio::error::timed_out : failure);
    };
  }

  void shake_hands(boost::asio::ssl::stream_base::handshake_type role, Done done) {
    Failure ignored;
    socket.set_option(boost::asio::ip::tcp::no_delay(true), ignored);  // a head and its body are two records of TLS
    if (tls) {
      tls->async_handshake(role, explained(std::move(done)));
    } else {
      boost::asio::post(socket.get_executor(), [done = std::move(done)] { done({}); });
    }
  }

  void drain(Done done) {
    socket.async_read_some(boost::asio::buffer(chunk),
                           Moved([this, done = std::move(done)](Failure failure, std::size_t /*size*/) {
                             failure ? done({}) : drain(done);
                           }));
  }

  Socket socket;
  boost::asio::steady_timer deadline{socket.get_executor()};
  bool expired = false;
  std::optional<boost::asio::ssl::stream<Socket&>> tls;
  std::array<char, 16384> chunk{};
};

Transport::Transport(boost::asio::ip::tcp::socket socket, const TlsContext& tls)
    : state_(std::make_shared<State>(std::move(socket))) {
  if (tls) {
    SSL_CTX_up_ref(tls.get());  // for the wrapper to give up; the stream takes a reference of its own
    boost::asio::ssl::context wrapper(tls.get());
    state_->tls.emplace(state_->socket, wrapper);
  }
}

Transport::~Transport() = default;

void Transport::expire_after(Duration time) {
  state_->deadline.expires_after(time);
  state_->deadline.async_wait([weak = std::weak_ptr(state_)](State::Failure cancelled) {
    const auto state = weak.lock();
    if (state && !cancelled && state->deadline.expiry() <= std::chrono::steady_clock::now()) {
      state->expired = true;
      state->socket.close(cancelled);
    }
  });
}

void Transport::connect(const boost::asio::ip::tcp::resolver::results_type& addresses, const std::string& host,
                        Done done) {
  if (state_->tls && !Address::try_parse(host)) {
    std::string name = host;
    SSL_ctrl(state_->tls->native_handle(), SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, name.data());
  }
  boost::asio::async_connect(
      state_->socket, addresses,
      [state = state_.get(), done = std::move(done)](State::Failure failure, const auto& /*address*/) {
        failure ? state->explained(done)(failure) : state->shake_hands(boost::asio::ssl::stream_base::client, done);
      });
}

void Transport::accept(Done done) {
  state_->shake_hands(boost::asio::ssl::stream_base::server, std::move(done));
}

void Transport::read(std::string& input, Done done) {
  State& state = *state_;
  State::Moved moved = [&state, &input, done = state.explained(std::move(done))](auto failure, std::size_t size) {
    input.append(state.chunk.data(), size);
    done(failure);
  };
  const auto room = boost::asio::buffer(state.chunk);
  state.tls ? state.tls->async_read_some(room, std::move(moved)) : state.socket.async_read_some(room, std::move(moved));
}

void Transport::write(std::string_view head, std::string_view body, Done done) {
  State& state = *state_;
  State::Moved moved = [done = state.explained(std::move(done))](auto failure, std::size_t /*size*/) { done(failure); };
  const std::array<boost::asio::const_buffer, 2> parts{boost::asio::buffer(head), boost::asio::buffer(body)};
  state.tls ? boost::asio::async_write(*state.tls, parts, std::move(moved))
            : boost::asio::async_write(state.socket, parts, std::move(moved));
}

void Transport::close(Done done) {
  Done end_tcp = [state = state_.get(), done = std::move(done)](State::Failure ignored) {
    state->socket.shutdown(State::Socket::shutdown_send, ignored);
    state->drain(done);
  };
  state_->tls ? state_->tls->async_shutdown(std::move(end_tcp)) : end_tcp({});
}

std::string Transport::distrust() const {
  const long verdict = state_->tls ? SSL_get_verify_result(state_->tls->native_handle()) : X509_V_OK;
  return verdict == X509_V_OK ? "" : X509_verify_cert_error_string(verdict);
}

}  // namespace bottleneck
