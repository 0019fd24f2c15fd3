// Lines from HITRAN's server, and those that runs have downloaded into the user's cache.
#pragma once

#include "kernel/config/gas.hpp"
#include "kernel/host/services.hpp"

namespace marfa::lines {

struct HitranRequest {
    int molecule = 0;
    Interval range;
    std::vector<std::string> isotopologues = {};  // numbers or names; none means all
    std::vector<std::string> columns = {};        // beside those of a .par record
    std::string base_url = {};                    // empty means MARFA_HITRAN_URL, or HITRAN's
    std::size_t attempts = 4;
    std::function<void(std::uint64_t bytes, std::uint64_t total)> progress = {};

    [[nodiscard]] std::string url(const Molecules& molecules) const;

    /// Writes the whole reply to `path`, or throws. Tries again after a failure that may pass.
    void fetch(host::Services& services, const std::string& path) const;
};

/// The path of a list in the cache that covers `range`. Downloads one if there is none.
/// `checkpoint`, if any, is called meanwhile.
std::string downloaded_list(host::Services& services, const config::Gas& gas, Interval range,
                            const std::function<void()>& checkpoint);

struct Download {
    std::string formula;
    Interval range;    // that was asked for
    std::string time;  // in UTC, as in 2026-01-31T09:30:00Z
};

/// What the path says, if it is that of a list in the cache.
std::optional<Download> download_at(const std::string& path);

}  // namespace marfa::lines
