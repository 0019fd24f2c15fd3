// The module that holds libcurl, which is loaded only for a download: it is slow to start.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace marfa::http {

struct Transfer {
    std::string url;
    std::string user_agent;

    /// Gets the reply's body, piece by piece, and its whole size or 0. Returning false stops it.
    std::function<bool(std::string_view bytes, std::uint64_t total)> receive = {};

    long status = 0;           // HTTP's; 0 if there was no reply
    std::string failure = {};  // why the transfer did not end well, or empty
    bool may_recover = false;  // from that failure, if tried again
};

}  // namespace marfa::http

extern "C" __attribute__((visibility("default"))) void marfa_http_get(
    marfa::http::Transfer& transfer);
