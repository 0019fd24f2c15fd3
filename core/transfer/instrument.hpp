// An instrument's grids, and the weights that it gives the fine grid for each point shown.
#pragma once

#include "kernel/host/host.hpp"
#include "kernel/sum/grid.hpp"
#include "transfer/stretches.hpp"

#include <marfa/abi/instrument.h>

namespace marfa::transfer {

/// Every value is a weighted sum in double precision, with weights that add up to 1: so a small one
/// is as accurate as its large neighbours, and is not negative unless a weight is.
class Instrument {
public:
    /// Refuses a step that does not resolve the function. `listed` are the user's own points.
    Instrument(host::Host& host, const config::Description& description,
               std::optional<sum::Grid> listed = {});

    [[nodiscard]] const host::Choice& choice() const { return choice_; }

    /// The grid of the spectra that it needs, wider than the range by its reach.
    [[nodiscard]] const sum::Grid& fine() const { return fine_; }
    [[nodiscard]] const sum::Grid& shown() const { return shown_; }

    /// "gaussian, 0.5 cm-1 wide at half maximum".
    [[nodiscard]] std::string words() const;

    /// The stretches of the fine grid that make the sums shortest.
    [[nodiscard]] const Stretches& stretches() const { return stretches_; }

    /// About how many terms a sum then has.
    [[nodiscard]] std::size_t usual_terms() const { return usual_terms_; }

    /// After so many points shown, the shortened windows repeat, `stride` fine points higher.
    struct Period {
        std::size_t windows = 0, stride = 0;
    };
    [[nodiscard]] Period period() const;

    struct Scratch {
        Window window;
        std::vector<double> offsets;
    };

    /// Finds the window of a point shown. On any thread.
    void shorten(std::size_t point, Scratch& scratch, ShortWindow& result) const;

private:
    [[nodiscard]] marfa_instrument_extent extent_at(double wavenumber) const;
    void find_window(double wavenumber, Window& window, std::vector<double>& offsets) const;
    [[nodiscard]] bool is_constant() const;
    void find_cycle();
    void choose_stretches();
    void check_steps(host::Services& services, const config::Place& place) const;

    host::Choice choice_;
    const marfa_instrument* callbacks_;
    sum::Grid fine_, shown_;

    /// If the windows repeat: those of the first points shown, and how far each repeat moves on.
    std::vector<Window> cycle_;
    std::size_t stride_ = 0;

    Stretches stretches_;
    std::size_t usual_terms_ = 0;
};

}  // namespace marfa::transfer
