// Computes the spectra of one gas at many levels, tile by tile, on the caller's threads.
#pragma once

#include "kernel/multigrid/axis.hpp"
#include "kernel/multigrid/direct.hpp"
#include "kernel/spectroscopy/absorber.hpp"

#include <marfa/abi/writer.h>

#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace marfa::multigrid {
struct Octave;
}

namespace marfa::run {

using multigrid::promised_error;

enum class Method { multigrid, direct };

/// Some points of one of a job's levels.
struct Piece {
    std::size_t level = 0;
    multigrid::PointRange points;
};

/// Values that outlive one attempt at a job. Safe on any thread.
class KeptTiles {
public:
    using Emit = std::function<void(multigrid::Index first, std::span<const float>)>;

    struct Recalled {
        multigrid::PointRange missing;  // one range, since each pays for preparing the lines
        double narrowest_half_width = HUGE_VAL;
    };

    virtual ~KeptTiles() = default;

    [[nodiscard]] virtual bool has_some(const Piece& piece) const = 0;

    /// Emits, once each, the piece's points that are not `missing`.
    virtual Recalled recall(const Piece& piece, const Emit& emit) const = 0;

    virtual void keep(const marfa_tile& tile, double narrowest_half_width) = 0;
};

struct SpectraJob {
    spectroscopy::Absorber absorber;
    std::vector<spectroscopy::GasLevel> levels;
    multigrid::Axis axis;
    const multigrid::Octave* octave = nullptr;  // if `axis` is that octave's, and not in cm-1
    Method method = Method::multigrid;
    bool times_number_density = false;  // km-1 rather than cm2/molecule
    bool verify = false;                // compare a sample of points with the direct sum
    std::function<void()> checkpoint;   // called often, on any thread; throws to stop the run

    /// What to compute, if not everything. Values do not depend on it, to the last bit. A piece
    /// pays for preparing all the lines of each panel that it touches: see panels.hpp.
    std::optional<std::vector<Piece>> pieces;

    /// May be empty. Told, on any thread, of lines that have been read and are not needed for now,
    /// so that a mapped store can give their pages back.
    std::function<void(std::size_t first, std::size_t count)> release_lines;

    /// May be null. What it recalls is checked, verified and consumed like what is computed.
    KeptTiles* kept = nullptr;
};

/// Working memory that a caller can keep from one job to the next, on as many threads.
struct SpectraMemory;
std::shared_ptr<SpectraMemory> make_spectra_memory();

struct Verification {
    std::size_t point_count = 0;
    double worst_error = 0;  // relative to the sum of the lines' magnitudes
    std::size_t level = 0;   // from 0, where it is worst
    double wavenumber = 0;   // cm-1
};

struct SpectraReport {
    /// Of the lines centred in the range, cm-1, and its level from 0. Infinite if there are none.
    double narrowest_half_width = HUGE_VAL;
    std::size_t narrowest_level = 0;

    std::uint64_t negative_count = 0;  // output points below zero, as line mixing can give
    std::optional<Verification> verification;
};

void merge(SpectraReport& all, const SpectraReport& level);

/// Gets every point of every level once, on many threads at once. Throwing from it stops the run.
using TileConsumer = std::function<void(const marfa_tile&)>;

/// The values do not depend on the number of threads, to the last bit.
SpectraReport compute_spectra(const SpectraJob& job, const TileConsumer& consume,
                              SpectraMemory* kept = nullptr);

/// The job in pieces to share among `worker_count`: level by level, and the costliest first.
std::vector<Piece> divide(const SpectraJob& job, std::size_t worker_count);

/// An estimate of what compute_spectra needs beside the lines themselves, in bytes.
std::uint64_t working_memory(const SpectraJob& job, std::size_t thread_count);

}  // namespace marfa::run
