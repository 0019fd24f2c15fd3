#include "kernel/host/services.hpp"

#include "kernel/host/library.hpp"
#include "kernel/parallel.hpp"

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

}  // namespace

Services::Services(Log log)
    : log_(std::move(log)),
      data_folder_(shipped_data_folder()),
      molecules_(read_shipped(data_folder_ + "/isotopologues.csv")) {}

void Services::log(Severity severity, std::string_view message) {
    const std::scoped_lock lock(mutex_);
    for (Transcript* transcript : transcripts_) {
        transcript->messages.emplace_back(severity, message);
    }
    if (log_) {
        log_(severity, message);
    }
}

void Services::finish_input(io::InputStream& stream) {
    note_input(stream.path(), stream.finish());
}

void Services::note_input(const std::string& path, const io::Checksum& checksum) {
    const std::scoped_lock lock(mutex_);
    inputs_[path] = checksum;
    for (Transcript* transcript : transcripts_) {
        transcript->inputs[path] = checksum;
    }
}

std::map<std::string, io::Checksum> Services::inputs() const {
    const std::scoped_lock lock(mutex_);
    return inputs_;
}

marfa_host Services::abi(int molecule) {
    return {this,
            data_folder_.c_str(),
            molecule,
            molecules_.isotopologues().data(),
            molecules_.isotopologues().size(),
            std::numeric_limits<double>::infinity(),
            nullptr,
            write_log,
            open_stream,
            close_stream,
            parallel_for,
            [](const marfa_host*, const char*) -> const void* { return nullptr; }};
}

Listening::Listening(Services& services, Transcript& transcript)
    : services_(services), transcript_(transcript) {
    const std::scoped_lock lock(services_.mutex_);
    services_.transcripts_.push_back(&transcript_);
}

Listening::~Listening() {
    const std::scoped_lock lock(services_.mutex_);
    std::erase(services_.transcripts_, &transcript_);
}

}  // namespace marfa::host
