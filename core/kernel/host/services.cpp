#include "kernel/host/services.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/base/system.hpp"
#include "kernel/io/plain_file.hpp"

#include <algorithm>
#include <limits>

namespace marfa::host {
namespace {

std::string read_shipped(const std::string& path) {
    try {
        return std::string(io::InputStream(path).peek(std::numeric_limits<std::size_t>::max()));
    } catch (const BadInput& error) {
        throw std::runtime_error(std::string("the installation is incomplete: ") + error.what());
    }
}

Services& owner(const marfa_host* host) {
    return *static_cast<Services*>(host->host_data);
}

void write_log(const marfa_host* host, std::int32_t severity, const char* message) {
    marfa_error ignored;
    sdk::guarded(&ignored, [&] {
        owner(host).log(severity >= MARFA_LOG_WARNING ? Severity::warning
                        : severity == MARFA_LOG_INFO  ? Severity::info
                                                      : Severity::debug,
                        message);
    });
}

marfa_status open_stream(const marfa_host* /*host*/, const char* path, const marfa_stream** stream,
                         marfa_error* error) {
    return sdk::guarded(error, [&] { *stream = &(new io::InputStream(path))->abi(); });
}

void close_stream(const marfa_host* host, const marfa_stream* stream) {
    const std::unique_ptr<io::InputStream> file(static_cast<io::InputStream*>(stream->host_data));
    marfa_error error;
    if (sdk::guarded(&error, [&] { owner(host).finish_input(*file); }) != MARFA_OK) {
        write_log(host, MARFA_LOG_WARNING, error.message);
    }
}

marfa_status parallel_for(const marfa_host* /*host*/, std::size_t count,
                          marfa_status (*task)(void*, std::size_t, marfa_error*), void* context,
                          marfa_error* error) {
    return sdk::guarded(error, [&] {
        marfa::parallel_for(count, [&](std::size_t index) { sdk::call(task, context, index); });
    });
}

constexpr marfa_host_isotopologues isotopologue_service{
    [](const marfa_host* host, const marfa_declared_isotopologue* given,
       const marfa_isotopologue** row, marfa_error* error) {
        return sdk::guarded(error, [&] {
            const auto text = [](const char* chars) { return chars != nullptr ? chars : ""; };
            Declaration declared{
                .formula = text(given->formula),
                .name = text(given->name),
                .source = text(given->source),
                .mass = given->mass,
                .temperatures = {given->temperatures, given->temperatures + given->count},
                .partition_sums = {given->partition_sums, given->partition_sums + given->count}};
            *row = &owner(host).declare(declared);
        });
    },
    [](const marfa_host* host, std::int32_t molecule, std::int32_t isotopologue) {
        return owner(host).molecules().find_declared(molecule, isotopologue);
    }};

const void* find_extension(const marfa_host* /*host*/, const char* id) {
    return std::string_view(id) == MARFA_HOST_ISOTOPOLOGUES ? &isotopologue_service : nullptr;
}

/// All but the messages.
void add_to(Transcript& all, const Transcript& news) {
    for (const auto& [path, checksum] : news.inputs) {
        all.inputs[path] = checksum;
    }
    for (const InstalledPlugin& plugin : news.plugins) {
        if (std::ranges::count(all.plugins, plugin.descriptor, &InstalledPlugin::descriptor) == 0) {
            all.plugins.push_back(plugin);
        }
    }
    for (const Declaration& declared : news.isotopologues) {
        if (std::ranges::none_of(all.isotopologues, [&](const auto& known) {
                return known.molecule == declared.molecule && known.number == declared.number;
            })) {
            all.isotopologues.push_back(declared);
        }
    }
}

}  // namespace

Services::Services(Log log)
    : log_(std::move(log)),
      data_folder_(shipped_data_folder()),
      molecules_(read_shipped(data_folder_ + "/isotopologues.csv")) {}

void Services::log(Severity severity, std::string_view message) {
    const std::scoped_lock lock(mutex_);
    for (Transcript* recording : recordings_) {
        recording->messages.emplace_back(severity, message);
    }
    if (log_ && logged_.emplace(message).second) {
        log_(severity, message);
    }
}

void Services::restart_log(Log log) {
    const std::scoped_lock lock(mutex_);
    log_ = std::move(log);
    logged_.clear();
    history_.inputs.clear();  // the next run reads or replays each, and a file may have changed
}

void Services::note(const Transcript& news) {
    const std::scoped_lock lock(mutex_);
    add_to(history_, news);
    for (Transcript* recording : recordings_) {
        add_to(*recording, news);
    }
}

void Services::finish_input(io::InputStream& stream) {
    // A reader opens a list's companions for each of its files, but reads them once.
    std::unique_lock lock(mutex_);
    const bool is_known = stream.bytes_taken() == 0 && history_.inputs.contains(stream.path());
    lock.unlock();
    note({.inputs = {{stream.path(), is_known ? checksum(stream.path()) : stream.finish()}}});
}

io::Checksum Services::checksum(const std::string& path) const {
    const std::scoped_lock lock(mutex_);
    const auto known = history_.inputs.find(path);
    return known != history_.inputs.end() ? known->second : io::file_checksum(path);
}

const marfa_isotopologue& Services::declare(Declaration& declared) {
    const marfa_isotopologue& row = molecules_.declare(declared);
    const marfa_declared_isotopologue& used = *molecules_.find_declared(row.molecule, row.number);
    if (!std::ranges::equal(declared.partition_sums, std::span(used.partition_sums, used.count))) {
        log(Severity::warning, std::string(row.name) +
                                   " has two sets of partition sums: those of " + used.source +
                                   " are used, and not those of " + declared.source);
    }
    note({.isotopologues = {declared}});
    return row;
}

Transcript Services::record(const std::function<void()>& work) {
    Transcript transcript;
    const auto stop = [this](Transcript* recording) {
        const std::scoped_lock lock(mutex_);
        std::erase(recordings_, recording);
    };
    std::unique_ptr<Transcript, decltype(stop)> recording(&transcript, stop);
    {
        const std::scoped_lock lock(mutex_);
        recordings_.push_back(&transcript);
    }
    work();
    recording.reset();
    return transcript;
}

void Services::replay(const Transcript& transcript) {
    note({transcript.inputs, transcript.plugins});
    for (Declaration declared : transcript.isotopologues) {
        declare(declared);
    }
    for (const auto& [severity, message] : transcript.messages) {
        log(severity, message);
    }
}

std::vector<std::string> Services::input_paths() const {
    std::vector<std::string> paths;
    for (const auto& input : history_.inputs) {
        paths.push_back(input.first);
    }
    return paths;
}

marfa_host Services::abi(int molecule) {
    return {this,
            data_folder_.c_str(),
            molecule,
            molecules_.table().data(),
            molecules_.table().size(),
            std::numeric_limits<double>::infinity(),
            nullptr,
            write_log,
            open_stream,
            close_stream,
            parallel_for,
            find_extension};
}

}  // namespace marfa::host
