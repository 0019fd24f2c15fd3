#include "http.hpp"

#include "refusal.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>
#include <httplib.h>
#include <strings.h>

#include <charconv>
#include <filesystem>
#include <fstream>

namespace marfa::web {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t json_limit = 65536;  // bytes
constexpr std::string_view cookie_start = "marfa_token=";

const httplib::Headers safety_headers = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
     "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Referrer-Policy", "same-origin"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Cache-Control", "no-store"},
};

/// The page's files by URL path. No path in a request ever reaches the file system.
std::map<std::string, Response> page_files(const std::string& shared) {
    if (!fs::exists(shared + "/uplot/uPlot.iife.min.js")) {
        throw std::runtime_error(
            "the page needs uPlot, which this build lacks: in marfa's source, run ./bootstrap web");
    }
    const std::map<std::string, std::string> types = {{".html", "text/html; charset=utf-8"},
                                                      {".css", "text/css; charset=utf-8"},
                                                      {".js", "text/javascript; charset=utf-8"},
                                                      {".svg", "image/svg+xml"}};
    std::map<std::string, Response> files;
    for (const char* folder : {"/page", "/uplot"}) {
        for (const auto& entry : fs::directory_iterator(shared + folder)) {
            if (const auto type = types.find(entry.path().extension()); type != types.end()) {
                files['/' + entry.path().filename().native()] = {"", 200, type->second,
                                                                 entry.path()};
            }
        }
    }
    files["/"] = files.at("/index.html");
    return files;
}

/// Takes as long wherever the two differ.
bool is_token(std::string_view given, std::string_view token) {
    std::size_t difference = given.size() ^ token.size();
    for (std::size_t i = 0; i < given.size(); ++i) {
        difference |= static_cast<unsigned char>(given[i] ^ token[i % token.size()]);
    }
    return difference == 0;
}

bool knows_token(const httplib::Request& request, const std::string& token) {
    if (const std::string given = request.get_header_value("Authorization");
        given.starts_with("Bearer ")) {
        return is_token(given.substr(7), token);
    }
    const std::string cookies = "; " + request.get_header_value("Cookie");
    const std::size_t found = cookies.find("; " + std::string(cookie_start));
    if (found == std::string::npos) {
        return false;
    }
    const std::size_t start = found + 2 + cookie_start.size();
    return is_token(cookies.substr(start, cookies.find(';', start) - start), token);
}

/// A foreign Host is how DNS rebinding shows, and a foreign Origin how another site's script does.
void check_sender(const httplib::Request& request, const Settings& settings) {
    const std::string host = request.get_header_value("Host");
    const std::string name = host.ends_with(']') ? host : host.substr(0, host.rfind(':'));
    if (std::ranges::none_of(settings.allowed_hosts, [&](const std::string& allowed) {
            return strcasecmp(allowed.c_str(), name.c_str()) == 0;
        })) {
        throw Refusal(403, "this server is not known by that name: see marfa serve --allow-host");
    }
    if (const std::string origin = request.get_header_value("Origin");
        request.has_header("Origin") && origin != "http://" + host && origin != "https://" + host) {
        throw Refusal(403, "requests from other sites' pages are refused");
    }
    if (request.path.starts_with("/api/") && !settings.token.empty() &&
        !knows_token(request, settings.token)) {
        throw Refusal(401, "this server needs its access token");
    }
}

std::uint64_t checked_length(const httplib::Request& request, const Limits& limits) {
    if (request.has_header("Content-Encoding") || request.is_multipart_form_data()) {
        throw Refusal(415, "send the body as it is, with no Content-Encoding and not as a form");
    }
    const bool is_post = request.method == "POST";
    if (request.has_header("Transfer-Encoding") ||
        (is_post && !request.has_header("Content-Length"))) {
        throw Refusal(411, "the request needs a Content-Length");
    }
    const std::string text = request.get_header_value("Content-Length");
    std::uint64_t length = 0;
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, length);
    if (!text.empty() && (stop != end || error != std::errc())) {
        throw Refusal(400, "the Content-Length is not a number of bytes");
    }
    if (is_post && request.path == "/api/uploads") {
        if (static_cast<double>(length) > limits.upload_mb * megabyte) {
            throw Refusal(413, fmt::format("an upload may be {:g} MB at most", limits.upload_mb));
        }
    } else if (const std::uint64_t most = is_post ? json_limit : 0; length > most) {
        throw Refusal(413, fmt::format("this request's body may be {} bytes at most", most));
    }
    return length;
}

void send(const Response& answer, httplib::Response& response) {
    if (answer.file.empty()) {
        response.set_content(answer.body, answer.type);
    } else {
        const auto file = std::make_shared<std::ifstream>(answer.file, std::ios::binary);
        if (!file->seekg(0, std::ios::end)) {
            throw Refusal(410, "this file is no longer kept");
        }
        response.set_content_provider(
            file->tellg(), answer.type,
            [file](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
                std::string piece(std::min<std::size_t>(length, 1 << 18), '\0');
                file->seekg(static_cast<std::streamoff>(offset));
                return file->read(piece.data(), std::ssize(piece)) &&
                       sink.write(piece.data(), piece.size());
            });
    }
    response.status = answer.status;
    if (!answer.save_as.empty()) {
        response.set_header("Content-Disposition",
                            "attachment; filename=\"" + answer.save_as + '"');
    }
}

/// Returns false if the action threw, in which case the response says why.
bool guarded(httplib::Response& response, const std::function<void()>& action) {
    try {
        action();
        return true;
    } catch (const Refusal& refusal) {
        send({to_text(refusal), refusal.status}, response);
        if (refusal.status == 429) {
            response.set_header("Retry-After", "1");
        } else if (refusal.status == 401) {
            response.set_header("WWW-Authenticate", "Bearer");
        }
    } catch (const std::exception& error) {
        fmt::print(stderr, "error: {}\n", error.what());
        send({to_text(Refusal(500, "the server failed; its log says why")), 500}, response);
    }
    return false;
}

void read_body(const httplib::ContentReader& reader, std::uint64_t length,
               const std::function<void(std::string_view)>& take) {
    std::uint64_t received = 0;
    reader([&](const char* data, std::size_t size) {
        take({data, size});
        received += size;
        return true;
    });
    if (received != length) {
        throw Refusal(400, "the body was cut short");
    }
}

/// Binds, and returns the port.
int bind(httplib::Server& server, const Settings& settings) {
    // The library's defaults would let two servers share a port, and drop a sixth waiting client.
    const auto listener = std::make_shared<int>(-1);
    server.set_socket_options([listener](int socket) {
        const int yes = 1;
        setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
        *listener = socket;
    });
    const int port = settings.port == 0 ? server.bind_to_any_port(settings.host)
                     : server.bind_to_port(settings.host, settings.port) ? settings.port
                                                                         : -1;
    if (port <= 0 || listen(*listener, SOMAXCONN) != 0) {
        throw BadInput(fmt::format("cannot listen on {}, port {}: choose another --port or --host",
                                   settings.host, settings.port));
    }
    return port;
}

}  // namespace

void serve(const Settings& settings, const std::function<Response(const Request&)>& api) {
    using Outcome = httplib::Server::HandlerResponse;
    const auto files = page_files(settings.shared);
    const auto answer = [&](const httplib::Request& request, httplib::Response& response,
                            const httplib::ContentReader* reader) {
        if (const auto file = files.find(request.path); file != files.end() && reader == nullptr) {
            return send(file->second, response);
        }
        if (!request.path.starts_with("/api/")) {
            throw Refusal(404, "there is no such page");
        }
        if (request.path == "/api/session" && reader != nullptr) {
            const bool is_secure = request.get_header_value("Origin").starts_with("https:");
            response.set_header("Set-Cookie",
                                fmt::format("{}{}; HttpOnly; SameSite=Strict{}", cookie_start,
                                            settings.token, is_secure ? "; Secure" : ""));
            return send({"{}"}, response);
        }
        const std::uint64_t length = checked_length(request, settings.limits);
        const decltype(Request::query) query(request.params.begin(), request.params.end());
        send(api({request.method == "HEAD" ? "GET" : request.method, request.path, query, length,
                  [&](const auto& take) { read_body(*reader, length, take); }}),
             response);
    };

    httplib::Server server;
    // Live requests can hold only so many threads, so the rest always get an answer.
    const auto threads =
        static_cast<std::size_t>(settings.limits.workers + settings.limits.waiting);
    server.new_task_queue = [threads] { return new httplib::ThreadPool(threads + 32); };
    // One request to a connection, or the unread body of a refused one would pass for the next.
    server.set_keep_alive_max_count(1);
    server.set_tcp_nodelay(true);
    server.set_write_timeout(30);
    server.set_default_headers(safety_headers);
    server.set_pre_routing_handler([&](const httplib::Request& request, httplib::Response& out) {
        // The library would compress for longer than a spectrum takes, and trusts any Range.
        auto& own = const_cast<httplib::Request&>(request);
        own.headers.erase("Accept-Encoding");
        own.ranges.clear();
        bool wants_body = false;
        guarded(out, [&] {
            check_sender(request, settings);
            checked_length(request, settings.limits);
            wants_body = request.method == "POST" && request.path.size() < 100;
            if (request.method == "GET" || request.method == "HEAD" || request.method == "DELETE") {
                answer(request, out, nullptr);
            } else if (!wants_body) {
                throw Refusal(405, "the API has no such request");
            }
        });
        return wants_body ? Outcome::Unhandled : Outcome::Handled;
    });
    server.Post(".*", [&](const httplib::Request& request, httplib::Response& response,
                          const httplib::ContentReader& reader) {
        guarded(response, [&] { answer(request, response, &reader); });
    });

    const int port = bind(server, settings);
    if (settings.token.empty() && !settings.host.starts_with("127.") && settings.host != "::1" &&
        settings.host != "localhost") {
        fmt::print(stderr, "warning: with no --token-file, all who reach this port are let in\n");
    }
    fmt::print("http://{}:{}/\n", url_host(settings.host), port);
    static_cast<void>(std::fflush(stdout));
    fmt::print(stderr, "Open that address in a browser. Ctrl-C stops the server.\n");
    if (!server.listen_after_bind()) {
        throw std::runtime_error("the server can no longer accept connections");
    }
}

}  // namespace marfa::web
