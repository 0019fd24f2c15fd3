// In a worker: single spectra, with all that makes the next one quick.
#pragma once

#include "json.hpp"
#include "spectrum.hpp"

#include <list>

namespace marfa::web {

/// Stands for the configuration's file in messages.
constexpr char config_name[] = "<request>";

/// A `plan` is from plan_run(), and has a `level`: a number from 1, or "highest".
class Live {
public:
    /// Every level of a run. Valid until the next call.
    const std::vector<marfa_level>& levels(const Json& plan);

    std::shared_ptr<Spectrum> spectrum(const Json& plan);

    /// As the API gives it, or null. `from` and `to` are in cm-1.
    Json strongest_line(const Json& plan, double from, double to);

private:
    template <class Value>
    using Recent = std::list<std::pair<std::string, Value>>;  // the last used comes first

    struct Lines {
        LoadedLines lines;
        std::vector<std::string> warnings;
    };

    struct Prepared {
        Config config;
        RunOptions options;
        std::vector<std::string> warnings;
    };

    const Lines& load(const std::string& yaml);
    std::uint32_t level_of(const Json& plan);

    template <class Action>
    auto with_lines(const Json& plan, const Action& action);

    Session session_;
    Recent<Lines> lines_;
    Recent<std::vector<marfa_level>> levels_;
    Recent<std::shared_ptr<Spectrum>> spectra_;
};

}  // namespace marfa::web
