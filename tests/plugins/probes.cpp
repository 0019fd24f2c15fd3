// Plugins that show what the host gives them, or that misbehave on request.
#include <marfa/sdk.hpp>

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <mutex>
#include <set>
#include <thread>

namespace {

namespace sdk = marfa::sdk;

struct Scaled {
    explicit Scaled(const sdk::Context& context) : factor(context.option("factor").number()) {}
    double operator()(const sdk::Level& /*level*/, double /*offset*/) const { return factor; }

    double factor;
};

/// Never gives the same values twice, so no two sums agree.
struct Drifting {
    void evaluate(const sdk::Level& /*level*/, std::span<const double> offsets,
                  double* values) const {
        std::fill_n(values, offsets.size(), ++calls);
    }

    mutable std::atomic<int> calls = 0;
};

/// Says which pressures this process works on. At each new one it waits WATCHED_PAUSE ms, and at
/// number WATCHED_LEVEL it sends itself WATCHED_SIGNAL. These are in the environment, so that a run
/// stays the same run without them.
struct Watched {
    static long setting(const char* name) {
        const char* text = std::getenv(name);
        return text != nullptr ? std::strtol(text, nullptr, 10) : 0;
    }

    void evaluate(const sdk::Level& level, std::span<const double> offsets, double* values) const {
        static std::mutex mutex;
        static std::set<double> seen;
        std::fill_n(values, offsets.size(), 1);
        const std::scoped_lock lock(mutex);
        if (seen.insert(level.pressure).second) {
            std::fprintf(stderr, "process %d works at %g atm\n", getpid(), level.pressure);
            if (std::ssize(seen) == setting("WATCHED_LEVEL")) {
                kill(getpid(), static_cast<int>(setting("WATCHED_SIGNAL")));
                std::this_thread::sleep_for(std::chrono::milliseconds(500));
            }
            std::this_thread::sleep_for(std::chrono::milliseconds(setting("WATCHED_PAUSE")));
        }
    }
};

/// Logs the first line's values in two extra columns.
struct Curious {
    [[nodiscard]] static std::vector<std::string> columns() { return {"given", "absent"}; }
    void inspect(const sdk::Lines& lines) const {
        context.info("given " + std::to_string(sdk::find_column(lines, "given")[0]) + ", absent " +
                     std::to_string(sdk::find_column(lines, "absent")[0]));
    }
    double operator()(const sdk::Level& /*level*/, double /*offset*/) const { return 1; }

    explicit Curious(const sdk::Context& given) : context(given) {}
    sdk::Context context;
};

/// Ignores its file, checks nothing, and gives two lines in falling order.
struct Careless {
    explicit Careless(const sdk::Context& context)
        : width(static_cast<float>(context.option("width").number())) {}
    void read(sdk::LineSource& /*source*/, sdk::LineSink& sink) const {
        for (const double wavenumber : {1006.0, 1004.0}) {
            sink.add({wavenumber, 1e-22, 100, 0, width, 0.1F, 0.7F, 2, 1});
            for (std::size_t column = 0; column < sink.wanted_columns().size(); ++column) {
                if (std::string_view(sink.wanted_columns()[column]) == "given") {
                    sink.set_extra(column, wavenumber / 2);
                }
            }
        }
    }

    float width;
};

struct Troubled {
    static constexpr std::uint32_t flags = 0;
    static constexpr const char* extensions[] = {".troubled", nullptr};

    explicit Troubled(const sdk::Context& given) : context(given) {}
    static std::uint64_t plan(const sdk::Result& /*result*/) { return 0; }
    static void begin(const sdk::Result& /*result*/, const sdk::Destination& destination) {
        std::ofstream(destination.path()) << "partial";
    }
    void write(const sdk::Tile& /*tile*/) const { reach("write"); }
    void finish() const {
        if (context.options().has("derivative")) {
            context.info("its own option is " + std::string(context.option("derivative").text()));
        }
        reach("finish");
        if (context.option("at").text() == "hang") {
            context.info("hanging");
            std::this_thread::sleep_for(std::chrono::minutes(1));
        }
    }
    void reach(std::string_view stage) const {
        if (context.option("at").text() == stage) {
            throw std::runtime_error("the disk is full");
        }
    }

    sdk::Context context;
};

}  // namespace

MARFA_PLUGINS(
    sdk::chi<Scaled>({
        .name = "scaled",
        .options = {{.name = "factor", .flags = MARFA_OPTION_REQUIRED},
                    {.name = "count", .type = MARFA_TYPE_INTEGER, .default_value = "3"},
                    {.name = "flag", .type = MARFA_TYPE_BOOLEAN, .default_value = "false"},
                    {.name = "table", .type = MARFA_TYPE_PATH},
                    {.name = "pieces",
                     .type = MARFA_TYPE_RECORD,
                     .flags = MARFA_OPTION_LIST,
                     .fields = {{.name = "pressure", .unit = "atm", .default_value = "1"}}}},
    }),
    sdk::chi<Drifting>({.name = "drifting"}), sdk::chi<Curious>({.name = "curious"}),
    sdk::chi<Watched>({.name = "watched"}),
    sdk::reader<Careless>({.name = "careless",
                           .options = {{.name = "width", .default_value = "0.1"}}}),
    sdk::writer<Troubled>({.name = "troubled",
                           .options = {{.name = "at", .type = MARFA_TYPE_TEXT},
                                       {.name = "derivative", .type = MARFA_TYPE_TEXT}}}))
