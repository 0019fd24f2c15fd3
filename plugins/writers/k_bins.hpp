// From the tiles of a result to the k-coefficients of its bins, for any format of k-table. A bin
// that lies within one tile is done at once; the pieces of the others wait in a scratch file.
#pragma once

#include <marfa/sdk/writer.hpp>

#include <functional>
#include <map>
#include <mutex>
#include <optional>

#include "common/file.hpp"
#include "writers/k_distribution.hpp"

namespace marfa::writers {

/// Those that KBins reads, with a format's defaults.
std::vector<sdk::Option> k_options(const char* g_points, const char* quadrature);

class KBins {
public:
    /// Gets, on any thread, the coefficients of consecutive bins. `first` counts within the level.
    using Sink =
        std::function<void(std::size_t level, std::uint64_t first, std::span<const double>)>;

    explicit KBins(const sdk::Context& context);

    /// Finds the bins, or throws BadInput.
    void plan(const sdk::Result& result);

    [[nodiscard]] const Quadrature& quadrature() const { return quadrature_; }
    [[nodiscard]] const std::vector<double>& edges() const { return edges_; }
    [[nodiscard]] std::vector<double> centres() const;
    [[nodiscard]] std::size_t g_count() const { return quadrature_.samples.size(); }
    [[nodiscard]] std::size_t bin_count() const { return edges_.size() - 1; }

    void begin(const sdk::Result& result, const sdk::Destination& destination, Sink sink);
    void write(const sdk::Tile& tile);

    /// Logs the worst error, or warns of it.
    void report() const;

private:
    [[nodiscard]] std::uint64_t size_of(std::size_t bin) const {
        return points_[bin + 1] - points_[bin] + 1;
    }
    void check_bins() const;

    /// Counts a piece in, and returns whether it was the bin's last.
    bool completes(std::size_t level, std::size_t bin, std::size_t count);

    void append_bin(std::vector<double>& ks, std::size_t level, std::size_t bin,
                    std::span<const float> values);

    sdk::Context context_;
    bool fits_;
    Quadrature quadrature_;
    std::vector<double> edges_;          // cm-1
    std::vector<std::uint64_t> points_;  // whose cell holds each edge; both of its bins use it
    const sdk::Result* result_ = nullptr;
    Sink sink_;
    std::optional<support::File> scratch_;
    std::mutex mutex_;                                      // for the rest
    std::tuple<double, std::size_t, std::size_t> worst_{};  // error, level and bin
    std::uint64_t doubtful_count_ = 0;
    std::map<std::pair<std::size_t, std::size_t>, std::uint64_t> waiting_;  // by level and bin
};

}  // namespace marfa::writers
