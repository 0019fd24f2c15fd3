#include "kernel/lines/hitran_server.hpp"

#include "kernel/base/system.hpp"
#include "kernel/base/text.hpp"
#include "kernel/io/plain_file.hpp"
#include "kernel/lines/http.hpp"
#include "kernel/lines/line_cache.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <thread>
#include <tuple>

namespace marfa::lines {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t record_length = 160;

/// A failure that another attempt may not meet.
struct TransientError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

void get(http::Transfer& transfer) {
    void* function = module_function("http", "marfa_http_get", "load the download module");
    reinterpret_cast<decltype(&marfa_http_get)>(function)(transfer);
}

std::string server_of(const std::string& given) {
    const char* set = std::getenv("MARFA_HITRAN_URL");
    std::string url = !given.empty()                   ? given
                      : set != nullptr && *set != '\0' ? set
                                                       : "https://hitran.org";
    if (!url.starts_with("http://") && !url.starts_with("https://")) {
        throw BadInput("the base URL must begin with http:// or https://, and '" + url +
                       "' does not");
    }
    return url.erase(url.find_last_not_of('/') + 1);
}

std::string global_ids(const Molecules& molecules, int molecule,
                       const std::vector<std::string>& asked) {
    std::set<int> numbers;
    for (const std::string& name : asked) {
        numbers.insert(molecules.isotopologue(molecule, name).number);
    }
    std::vector<std::string> ids;
    for (const marfa_isotopologue& row : molecules.table()) {
        if (row.molecule == molecule && (asked.empty() || numbers.contains(row.number))) {
            ids.push_back(std::to_string(row.global_id));
        }
    }
    return joined(ids, ",");
}

void check_status(const http::Transfer& transfer, const std::string& wanted) {
    const long status = transfer.status;
    if (status == 403) {
        throw std::runtime_error(
            "the server refused the request (HTTP 403), as HITRAN does when your daily limit of "
            "downloads is spent: try again tomorrow");
    }
    if (status == 404) {
        throw BadInput(fmt::format(
            "the server has no lines of {}, which HITRAN says with HTTP 404: try a wider range or "
            "other isotopologues, and check the address if it is a mirror's",
            wanted));
    }
    const std::string answer = fmt::format("the server answered HTTP {}", status);
    if (status >= 500 || status == 408 || status == 429) {
        throw TransientError(answer);
    }
    if (!transfer.failure.empty()) {
        const std::string cause =
            (status == 0 ? "there was no reply: " : "the transfer broke off: ") + transfer.failure;
        if (transfer.may_recover) {
            throw TransientError(cause);
        }
        throw std::runtime_error(cause);
    }
    if (status != 200 && status != 204) {
        throw std::runtime_error(answer + " to " + transfer.url);
    }
}

void check_body(std::string_view body, const std::string& wanted) {
    const std::size_t start = body.find_first_not_of(" \t\r\n\xef\xbb\xbf");
    if (start == std::string_view::npos) {
        throw BadInput("the reply is empty: the server has no lines of " + wanted);
    }
    if (body[start] == '<') {
        throw std::runtime_error(
            "the reply is an HTML page, not lines: the service may be down or have moved, or a "
            "proxy may want you to sign in");
    }
    // A server that announces no length can hang up at any point without an error.
    const std::size_t last_line = body.find_last_of('\n') + 1;
    if (last_line != 0 && last_line != body.size() && body.size() - last_line < record_length) {
        throw TransientError("the transfer broke off in the middle of a record");
    }
}

void fetch_once(http::Transfer transfer, const HitranRequest& request, const std::string& staged,
                const std::string& wanted) {
    io::NewFile file(staged, "the download");
    std::uint64_t size = 0, announced = 0, line_ends = 0;
    std::exception_ptr failure;
    transfer.receive = [&](std::string_view bytes, std::uint64_t total) {
        try {
            file.write(size, bytes.data(), bytes.size());
            size += bytes.size();
            announced = total;
            line_ends += static_cast<std::uint64_t>(std::ranges::count(bytes, '\n'));
            if (request.progress) {
                request.progress(size, total);
            }
        } catch (...) {
            failure = std::current_exception();
        }
        return !failure;
    };
    get(transfer);
    if (failure) {
        std::rethrow_exception(failure);
    }
    file.close();
    // With chosen columns, HITRAN has been seen to announce one byte too many for each line.
    if (!request.columns.empty() && size != 0 && announced == size + line_ends) {
        transfer.failure.clear();
    }
    check_status(transfer, wanted);
    check_body(io::MappedFile(staged).bytes(), wanted);
}

/// What goes into the cache stays there, so it must be whole records of the molecule.
void check_records(std::string_view body, int molecule) {
    const std::string start = fmt::format("{:2}", molecule);
    for (const std::string_view line : split(body, '\n')) {
        const std::size_t length = line.size() - (line.ends_with('\r') ? 1 : 0);
        if (length != 0 && (length != record_length || !line.starts_with(start))) {
            throw std::runtime_error(fmt::format(
                "the reply is not the line list asked for, so nothing was kept: it has '{:.60}'",
                line));
        }
    }
}

/// Lets one process download while others, such as the ranks of a run, wait for its list. Where the
/// file system has no locks, each downloads its own.
class FolderLock {
public:
    FolderLock(const fs::path& folder, const std::function<void()>& checkpoint)
        : descriptor_(open((folder / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600)) {
        try {
            while (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
                checkpoint();
                std::this_thread::sleep_for(std::chrono::milliseconds(50));
            }
        } catch (...) {
            close(descriptor_);
            throw;
        }
    }
    FolderLock(const FolderLock&) = delete;
    FolderLock& operator=(const FolderLock&) = delete;
    ~FolderLock() {
        if (descriptor_ >= 0) {
            close(descriptor_);
        }
    }

private:
    int descriptor_;
};

/// The oldest, so that a later download changes no earlier run's list. Empty if there is none.
std::string covering_list(const fs::path& folder, const std::string& formula, Interval range) {
    std::set<std::tuple<std::string, fs::file_time_type, std::string>> found;
    std::error_code missing;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, missing)) {
        if (const std::optional<Download> list = download_at(entry.path());
            list && list->formula == formula && list->range.lowest <= range.lowest &&
            list->range.highest >= range.highest) {
            found.emplace(list->time, entry.last_write_time(missing), entry.path());
        }
    }
    return found.empty() ? "" : std::get<2>(*found.begin());
}

/// "hitran.org", or for a mirror its address with no user or password, as a folder's name.
std::string server_name() {
    std::string name = server_of("");
    name.erase(0, name.find("//") + 2);
    name.erase(0, name.rfind('@', name.find('/')) + 1);
    std::ranges::replace_if(
        name, [](char c) { return c == '/' || c == ':'; }, '_');
    return name;
}

}  // namespace

std::string HitranRequest::url(const Molecules& molecules) const {
    const std::string query =
        columns.empty()
            ? ""
            : "&head=False&fixwidth=0&sep=[comma]&request_params=par_line," + joined(columns, ",");
    return fmt::format("{}/lbl/api?iso_ids_list={}&numin={:.6f}&numax={:.6f}{}",
                       server_of(base_url), global_ids(molecules, molecule, isotopologues),
                       range.lowest, range.highest, query);
}

void HitranRequest::fetch(host::Services& services, const std::string& path) const {
    const http::Transfer transfer{url(services.molecules()), "marfa/" + std::string(version())};
    services.log(Severity::info, "getting " + transfer.url);
    for (std::size_t attempt = 1;; ++attempt) {
        try {
            fetch_once(
                transfer, *this, path,
                fmt::format("{} from {:.8g} to {:.8g} cm-1", services.molecules().formula(molecule),
                            range.lowest, range.highest));
            break;
        } catch (const TransientError& failure) {
            if (attempt >= attempts) {
                throw std::runtime_error(fmt::format("{} (attempt {} of {}); nothing was written",
                                                     failure.what(), attempt, attempt));
            }
            const int seconds = 1 << std::min<std::size_t>(attempt - 1, 6);
            services.log(Severity::warning,
                         fmt::format("{}; trying again in {} s", failure.what(), seconds));
            std::this_thread::sleep_for(std::chrono::seconds(seconds));
        }
    }
}

std::string downloaded_list(host::Services& services, const config::Gas& gas, Interval range,
                            const std::function<void()>& checkpoint) {
    const std::string formula = services.molecules().formula(gas.molecule);
    if (gas.molecule >= MARFA_FIRST_OTHER_MOLECULE) {
        fail(gas.place, services.molecules().unknown_molecule(formula));
    }
    if (!(range.highest < 1e9)) {
        throw BadInput("'lines: hitran.org' needs a 'range', below 1e9 cm-1");
    }
    const std::optional<LineCache> cache = LineCache::from_environment();
    if (!cache) {
        throw BadInput(
            "'lines: hitran.org' needs the cache, which is off or has no home folder: get the "
            "lines with `marfa lines download`, and name that file");
    }
    // The selection is wider than the cut-off by its rounding, which is not worth a whole cm-1.
    constexpr double rounding = 1e-12;
    range = {std::floor(std::max(range.lowest, 0.0) * (1 + rounding)),
             std::ceil(range.highest * (1 - rounding))};
    const fs::path folder = cache->download_folder() / server_name();
    if (std::string path = covering_list(folder, formula, range); !path.empty()) {
        return path;
    }
    const auto check = [&] { checkpoint ? checkpoint() : void(); };
    fs::create_directories(folder);
    const FolderLock lock(folder, check);
    if (std::string path = covering_list(folder, formula, range); !path.empty()) {
        return path;
    }
    const io::StagingFolder staging(folder);
    const fs::path staged = staging.path() / "lines.par";
    HitranRequest{.molecule = gas.molecule,
                  .range = range,
                  .progress = [&](std::uint64_t, std::uint64_t) { check(); }}
        .fetch(services, staged);
    check_records(io::MappedFile(staged).bytes(), gas.molecule);

    const std::time_t now = std::time(nullptr);
    std::tm utc{};
    char time[32] = "";
    static_cast<void>(std::strftime(time, sizeof time, "%Y-%m-%dT%H%M%SZ", gmtime_r(&now, &utc)));
    const fs::path path =
        folder / fmt::format("{}_{:.0f}-{:.0f}_{}.par", formula, range.lowest, range.highest, time);
    fs::rename(staged, path);
    return path;
}

std::optional<Download> download_at(const std::string& path) {
    const fs::path file = path;
    const std::string stem = file.stem();
    const std::vector<std::string_view> parts = split(stem, '_');
    if (!file.parent_path().parent_path().native().ends_with("/marfa/downloads") ||
        file.extension() != ".par" || parts.size() != 3 ||
        parts[2].size() != std::string_view("2026-01-31T093000Z").size()) {
        return std::nullopt;
    }
    const auto number = [](std::string_view text) {
        std::int64_t value = -1;
        const char* end = text.data() + text.size();
        return std::from_chars(text.data(), end, value).ptr == end ? static_cast<double>(value)
                                                                   : -1;
    };
    const std::vector<std::string_view> ends = split(parts[1], '-');
    const Download download{std::string(parts[0]),
                            {number(ends.front()), number(ends.back())},
                            fmt::format("{}:{}:{}", parts[2].substr(0, 13), parts[2].substr(13, 2),
                                        parts[2].substr(15))};
    return download.range.lowest >= 0 && download.range.highest > download.range.lowest
               ? std::optional(download)
               : std::nullopt;
}

}  // namespace marfa::lines
