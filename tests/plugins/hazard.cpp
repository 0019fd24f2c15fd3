// A third party's chi-factor, for the web server's tests: it fails on request, in the worst ways.
#include <marfa/sdk.hpp>

#include <unistd.h>

#include <cstdlib>

namespace {

namespace sdk = marfa::sdk;

struct Hazard {
    explicit Hazard(const sdk::Context& context) : mishap(context.option("mishap").text()) {
        if (context.options().has("note")) {
            context.warn(context.option("note").text());
        }
        if (const char* threads = std::getenv("MARFA_THREADS"); threads && mishap == "tell") {
            context.warn(std::string("threads: ") + threads);
        }
        if (mishap == "hoard") {
            hoard.reserve(std::size_t{6} << 30);
        }
    }

    double operator()(const sdk::Level& /*level*/, double /*offset*/) const {
        if (mishap == "crash") {
            std::abort();
        }
        if (mishap == "stall") {
            sleep(120);
        }
        return 1;
    }

    std::string mishap;
    std::vector<char> hoard;
};

}  // namespace

MARFA_PLUGINS(sdk::chi<Hazard>({
    .name = "hazard",
    .summary = "Fails <b>on request</b>",
    .options = {{.name = "mishap",
                 .type = MARFA_TYPE_TEXT,
                 .default_value = "none",
                 .choices = {"none", "crash", "stall", "hoard", "tell"}},
                {.name = "note", .type = MARFA_TYPE_TEXT, .help = "Given as a <i>warning</i>."}},
}))
