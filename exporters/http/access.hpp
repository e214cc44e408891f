// Who may ask: credentials, and the names under which the server answers.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/http_settings.hpp"
#include "exporters/http/message.hpp"

namespace bottleneck {

/// The Authorization header that presents the token, or else the password. Empty if there is neither.
Secret authorization_for(const HttpCredentials& credentials);

/// Says what is left unprotected, if the address is not on loopback.
void log_exposure(const HttpSettings& settings);

/// These give the refusal, if the header calls for one.
std::optional<HttpResponse> check_host(const HttpSettings& settings, std::string_view header);
/// The time that it takes says nothing about the secrets.
std::optional<HttpResponse> check_authorization(const HttpCredentials& credentials, std::string_view header);

}  // namespace bottleneck
