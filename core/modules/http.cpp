#include "kernel/lines/http.hpp"

#include <curl/curl.h>

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

namespace {

struct Receiver {
    CURL* handle;
    marfa::http::Transfer& transfer;
};

std::size_t receive(char* data, std::size_t /*one*/, std::size_t size, void* context) {
    const Receiver& receiver = *static_cast<Receiver*>(context);
    curl_off_t total = 0;
    curl_easy_getinfo(receiver.handle, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &total);
    const auto known = static_cast<std::uint64_t>(std::max<curl_off_t>(total, 0));
    return receiver.transfer.receive({data, size}, known) ? size : 0;
}

/// The file of certificates to trust, or null to leave the choice to libcurl. The one in the wheel
/// has no default, since each Linux keeps them somewhere else.
const char* certificate_file() {
    const char* chosen = std::getenv("SSL_CERT_FILE");  // NOLINT(concurrency-mt-unsafe)
    if (chosen != nullptr && *chosen != '\0') {
        return chosen;
    }
#if LIBCURL_VERSION_NUM >= 0x074600
    const curl_version_info_data* library = curl_version_info(CURLVERSION_NOW);
    if (library->cainfo == nullptr && library->capath == nullptr) {
        for (const char* usual : {"/etc/ssl/certs/ca-certificates.crt",  // Debian
                                  "/etc/pki/tls/certs/ca-bundle.crt",    // Red Hat
                                  "/etc/ssl/ca-bundle.pem"}) {           // SUSE
            if (access(usual, R_OK) == 0) {
                return usual;
            }
        }
    }
#endif
    return nullptr;
}

}  // namespace

void marfa_http_get(marfa::http::Transfer& transfer) {
    const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> owner(curl_easy_init(),
                                                                    curl_easy_cleanup);
    CURL* handle = owner.get();
    if (handle == nullptr) {
        transfer.failure = "libcurl could not start";
        return;
    }
    Receiver receiver{handle, transfer};
    char message[CURL_ERROR_SIZE] = "";
    curl_easy_setopt(handle, CURLOPT_URL, transfer.url.c_str());
    curl_easy_setopt(handle, CURLOPT_USERAGENT, transfer.user_agent.c_str());
    if (const char* certificates = certificate_file()) {
        curl_easy_setopt(handle, CURLOPT_CAINFO, certificates);
    }
    curl_easy_setopt(handle, CURLOPT_FOLLOWLOCATION, 1L);
    curl_easy_setopt(handle, CURLOPT_MAXREDIRS, 5L);
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_CONNECTTIMEOUT, 30L);
    // The server may think for minutes before the first byte of a large list.
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_TIME, 300L);
    curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, message);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, receive);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, &receiver);
    const CURLcode code = curl_easy_perform(handle);
    curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &transfer.status);
    if (code != CURLE_OK) {
        transfer.failure = *message != '\0' ? message : curl_easy_strerror(code);
        transfer.may_recover = code != CURLE_URL_MALFORMAT && code != CURLE_UNSUPPORTED_PROTOCOL &&
                               code != CURLE_PEER_FAILED_VERIFICATION &&
                               code != CURLE_SSL_CACERT_BADFILE && code != CURLE_TOO_MANY_REDIRECTS;
    }
}
