#include <marfa/line_files.hpp>

#include "kernel/base/system.hpp"
#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/node.hpp"
#include "kernel/host/services.hpp"
#include "kernel/io/plain_file.hpp"
#include "kernel/io/staged_output.hpp"
#include "tools/hapi_header.hpp"
#include "tools/http.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <thread>

namespace marfa {
namespace {

constexpr std::size_t record_length = 160;

/// A failure that another attempt may not meet.
struct TransientError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

void get(http::Transfer& transfer) {
    void* function = module_function("http", "marfa_http_get", "load the download module");
    reinterpret_cast<decltype(&marfa_http_get)>(function)(transfer);
}

std::string base_url(const LineDownload& download) {
    const char* set = std::getenv("MARFA_HITRAN_URL");
    std::string url = !download.base_url.empty()       ? download.base_url
                      : set != nullptr && *set != '\0' ? set
                                                       : "https://hitran.org";
    if (!url.starts_with("http://") && !url.starts_with("https://")) {
        throw BadInput("the base URL must begin with http:// or https://, and '" + url +
                       "' does not");
    }
    return url.erase(url.find_last_not_of('/') + 1);
}

std::pair<double, double> wavenumber_range(const LineDownload& download) {
    const auto from = parse_position(download.from);
    const auto to = parse_position(download.to);
    if (from.was_wavelength != to.was_wavelength) {
        throw BadInput("give both ends of the range as wavelengths, or neither");
    }
    if (from.was_wavelength) {
        return std::minmax(from.wavenumber, to.wavenumber);
    }
    if (from.wavenumber < 0 || to.wavenumber <= from.wavenumber) {
        throw BadInput("the range must go upwards, from 0 cm-1 or more");
    }
    return {from.wavenumber, to.wavenumber};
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

std::vector<std::string> checked_columns(const LineDownload& download) {
    std::vector<std::string> columns;
    for (const std::string& given : download.columns) {
        const std::string name = lower_case(trimmed(given));
        if (name.empty() ||
            name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
            throw BadInput(fmt::format("'{}' is no name of a column, as gamma_co2 is", given));
        }
        if (name == "par_line" || tools::is_in_par_record(name)) {
            throw BadInput(fmt::format("every record has '{}', so it is no extra column", name));
        }
        add_once(columns, name);
    }
    if (!columns.empty() && !download.path.empty() && !download.path.ends_with(".data")) {
        throw BadInput(
            "with extra columns the list is a HAPI table, so its name must end in .data");
    }
    return columns;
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

void fetch(http::Transfer transfer, const LineDownload& download, const std::string& staged,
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
            if (download.progress) {
                download.progress(size, total);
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
    if (!download.columns.empty() && size != 0 && announced == size + line_ends) {
        transfer.failure.clear();
    }
    check_status(transfer, wanted);
    check_body(io::MappedFile(staged).bytes(), wanted);
}

}  // namespace

LineFileContents download_lines(const LineDownload& download) {
    host::Services services(download.log);
    const int molecule = services.molecules().number(download.molecule);
    const std::string formula = services.molecules().formula(molecule);
    const auto [from, to] = wavenumber_range(download);
    const std::vector<std::string> columns = checked_columns(download);
    const std::string query =
        columns.empty()
            ? ""
            : "&head=False&fixwidth=0&sep=[comma]&request_params=par_line," + joined(columns, ",");
    const http::Transfer transfer{
        fmt::format("{}/lbl/api?iso_ids_list={}&numin={:.6f}&numax={:.6f}{}", base_url(download),
                    global_ids(services.molecules(), molecule, download.isotopologues), from, to,
                    query),
        "marfa/" + std::string(version())};
    const std::string path = download.path.empty()
                                 ? fmt::format("{}_{:.8g}-{:.8g}.{}", formula, from, to,
                                               columns.empty() ? "par" : "data")
                                 : download.path;
    const io::OutputTarget target(path, false);
    target.check_replaceable({target.path().filename()}, {});
    io::StagedOutput output(target);
    const std::string staged = output.destination().path;
    std::vector<io::StagedOutput*> outputs{&output};
    std::vector<std::string> reader{"plugin=hitran"};
    std::optional<io::StagedOutput> header;
    if (!columns.empty()) {
        const io::OutputTarget beside(std::filesystem::path(path).replace_extension(".header"),
                                      false);
        beside.check_replaceable({beside.path().filename()}, {});
        outputs.push_back(&header.emplace(beside));
        const std::string text = tools::hapi_header(columns);
        io::NewFile file(header->destination().path, "the table's header");
        file.write(0, text.data(), text.size());
        file.close();
        config::Node option = config::Node::map();
        option.add("header", config::Node::string(header->destination().path));
        reader = {"plugin=hapi", to_yaml(option).replace(0, std::strlen("header: "), "header=")};
    }

    services.log(Severity::info, "getting " + transfer.url);
    for (std::size_t attempt = 1;; ++attempt) {
        try {
            fetch(transfer, download, staged,
                  fmt::format("{} from {:.8g} to {:.8g} cm-1", formula, from, to));
            break;
        } catch (const TransientError& failure) {
            if (attempt >= download.attempts) {
                throw std::runtime_error(fmt::format("{} (attempt {} of {}); nothing was written",
                                                     failure.what(), attempt, attempt));
            }
            const int seconds = 1 << std::min<std::size_t>(attempt - 1, 6);
            services.log(Severity::warning,
                         fmt::format("{}; trying again in {} s", failure.what(), seconds));
            std::this_thread::sleep_for(std::chrono::seconds(seconds));
        }
    }
    LineFileContents contents;
    try {
        contents = inspect_lines({{staged}, reader, download.molecule}).files.front();
    } catch (const BadInput& fault) {
        throw std::runtime_error(
            std::string("the reply is not the line list asked for, so nothing was written: ") +
            fault.what());
    }
    io::StagedOutput::commit(outputs, {});
    contents.path = path;
    return contents;
}

}  // namespace marfa
