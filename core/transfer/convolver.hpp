// Applies an instrument to spectra, and keeps its shortened windows for the next ones. The link
// that gathers the spectra for it is in the same source file.
#pragma once

#include "transfer/instrument.hpp"

#include <atomic>
#include <mutex>

namespace marfa::transfer {

/// A window that is not kept is made again, with the same result.
class Convolver {
public:
    /// Refers to `instrument`.
    explicit Convolver(const Instrument& instrument);

    /// The most that the windows kept will take, in bytes.
    [[nodiscard]] static std::size_t memory(const Instrument& instrument);

    /// For each spectrum on the fine grid, with the moments of the instrument's stretches, writes a
    /// row of `count` points from `first` on. On any thread.
    void apply(std::span<const SpectrumView> spectra, std::size_t first, std::size_t count,
               float* rows);

private:
    struct Slot {
        std::mutex mutex;
        std::atomic<bool> is_filled = false;
        ShortWindow window;
    };
    struct Scratch {
        Instrument::Scratch plain;
        ShortWindow window;
    };

    const ShortWindow& window(std::size_t point, Scratch& scratch);

    const Instrument& instrument_;
    Instrument::Period period_;
    std::vector<Slot> slots_;         // of the first points shown
    std::atomic<std::int64_t> room_;  // bytes
};

}  // namespace marfa::transfer
