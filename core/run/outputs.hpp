// A run's writers: plans them, feeds them tiles, and commits what they wrote.
#pragma once

#include "kernel/io/journal.hpp"
#include "kernel/io/staged_output.hpp"
#include "run/setup.hpp"
#include "transfer/chain.hpp"

#include <marfa/abi/writer_derivatives.h>
#include <marfa/run.hpp>

namespace marfa::run {

/// The formula of a gas; for config::total, all formulas, as in "CO2+H2O".
std::string gas_name(const config::Description& description, const Molecules& molecules,
                     std::size_t gas);

/// The run's record, with a configuration that gives this quantity alone.
config::Node record_of(config::Node record, config::Quantity quantity);

/// All of the profile's own, with the amounts of a gas or of the total.
std::vector<marfa_level> given_levels_of(const transfer::Mixture& mixture, std::size_t gas);

class Outputs {
public:
    /// Chooses the writers, and lets each refuse the result. Touches no file. For a run in
    /// memory there are no writers.
    Outputs(host::Host& host, const config::Description& description, const Plugins& plugins,
            const transfer::Mixture& mixture, const RunOptions& options);
    Outputs(Outputs&&) noexcept;
    ~Outputs();

    /// Once lines are loaded, which may have declared the gas's name and mass.
    void learn_of_lines(host::Services& services, const config::Description& description,
                        const Lines& lines);

    /// The indices of the levels that some output wants.
    [[nodiscard]] const std::vector<std::size_t>& wanted_levels() const { return levels_; }

    [[nodiscard]] const transfer::Wanted& wanted() const { return wanted_; }

    /// The gas that all outputs hold, or else config::total; and the first output's quantity.
    [[nodiscard]] transfer::Product main_product() const;

    [[nodiscard]] std::vector<OutputSummary> summary() const;

    /// The first that is not a stream.
    [[nodiscard]] std::optional<io::OutputTarget> first_on_disk() const;

    /// A text that changes with any of their settings.
    [[nodiscard]] std::string settings() const;

    /// Refuses, as far as can be known yet, to replace these files or any that no run wrote.
    void protect(std::vector<std::string> inputs);

    /// Of a run in memory: the spectra of all its derivatives.
    [[nodiscard]] std::size_t derivative_rows() const { return derivative_rows_; }

    /// For a run in memory whose caller wants the values alone.
    void drop_derivatives();

    /// Where a run in memory puts its values, a row for each of wanted_levels(), and derivatives.
    void fill(std::span<float> values, std::span<float> derivatives) {
        values_ = values;
        derivatives_ = derivatives;
    }

    /// Keeps other runs from the outputs, and makes the folders in which they are staged.
    void claim();

    /// By the writers' plans, what the claimed outputs have yet to take on this folder's disk.
    [[nodiscard]] std::uint64_t room_wanted(const std::filesystem::path& folder) const;

    /// Claims them if that is not done. `journal` is asked to make room for all that is written.
    void begin(const config::Node& record, io::Journal* journal = nullptr);

    /// On any thread. The tile's level is an index among all levels.
    void write(transfer::Product product, const marfa_tile& tile);

    /// Removes the journal too.
    void commit();

    /// Ends the writers and removes all that is not committed.
    void close() noexcept;

private:
    struct Output;
    struct Route {
        Output* output;   // null in memory
        std::size_t row;  // within that output, or within that derivative of it
        std::optional<std::size_t> derivative = {};  // its index among those beside the value
    };

    /// Sends the product at the levels with these numbers to the rows from `first` on. Returns how
    /// many rows that takes.
    std::size_t route(const config::Description& description, const transfer::Mixture& mixture,
                      transfer::Product product, std::span<const std::uint32_t> numbers,
                      Route first);
    void add_derivatives(const config::Description& description, const transfer::Mixture& mixture,
                         Output& output);
    void add(host::Host& host, const config::Description& description, const Plugins& plugins,
             const transfer::Mixture& mixture, const config::Output& asked);

    std::vector<std::unique_ptr<Output>> outputs_;
    std::vector<std::size_t> levels_;
    transfer::Wanted wanted_;
    std::map<transfer::Product, std::vector<std::vector<Route>>> routes_;  // then by level
    std::vector<std::string> inputs_;
    std::span<float> values_, derivatives_;
    std::size_t derivative_rows_ = 0;
    std::span<const double> unsaved_grid_;  // the points, if they are from an array in memory
    io::Journal* journal_ = nullptr;
};

}  // namespace marfa::run
