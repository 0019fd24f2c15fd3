#include "kernel/run/sharing.hpp"

#include "kernel/io/packing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <future>
#include <thread>

namespace marfa::run {
namespace {

using multigrid::Index;

constexpr Index tile_length = 1 << 16;

/// It is answered by a SpectraReport, then the values. An empty message dismisses a rank.
struct Order {
    JobName name;
    Piece piece;
};

/// MPI's own waiting would spin, on a core that has work to do. Each look for a message interrupts
/// that work too, so the pauses grow with the wait.
class Patience {
public:
    void pause() {
        using namespace std::chrono_literals;
        const auto length = std::clamp<std::chrono::microseconds>(waited_ / 64, 200us, 5ms);
        std::this_thread::sleep_for(length);
        waited_ += length;
    }

private:
    std::chrono::microseconds waited_{0};
};

class Dealer {
public:
    Dealer(Ranks& ranks, JobName name, const SpectraJob& job, const TileConsumer& consume)
        : ranks_(ranks), name_(name), kept_(job.kept), consume_(consume), given_(ranks.count()) {
        for (const Piece& piece : divide(job, ranks.count())) {
            (kept_ != nullptr && kept_->has_some(piece) ? begun_ : fresh_).push_back(piece);
        }
    }

    /// Those of which an earlier attempt has left values, which only rank 0 can read.
    [[nodiscard]] const std::vector<Piece>& begun() const { return begun_; }

    std::optional<Piece> take() {
        const std::size_t index = next_++;
        return index < fresh_.size() && !is_stopped_ ? std::optional(fresh_[index]) : std::nullopt;
    }

    void stop() { is_stopped_ = true; }

    /// Keeps the other ranks busy, and returns their report.
    SpectraReport deal() {
        try {
            for (std::size_t rank = 1; rank < ranks_.count(); ++rank) {
                give(rank);
            }
            for (Patience patience; busy_count_ > 0 && !is_stopped_;) {
                if (const std::optional<Ranks::Message> answer = ranks_.receive()) {
                    const Piece piece = given_[answer->rank];
                    --busy_count_;
                    give(answer->rank);
                    accept(piece, {answer->bytes});
                    patience = {};
                } else {
                    patience.pause();
                }
            }
        } catch (...) {
            stop();
            throw;
        }
        return report_;
    }

private:
    void give(std::size_t rank) {
        if (const std::optional<Piece> piece = take()) {
            io::Packer order;
            order.plain(Order{name_, given_[rank] = *piece});
            ranks_.send(rank, order.bytes);
            ++busy_count_;
        }
    }

    void accept(const Piece& piece, io::Unpacker answer) {
        const auto report = answer.plain<SpectraReport>();
        merge(report_, report);
        std::vector<float> values;
        for (Index first = piece.points.first; first < piece.points.end; first += tile_length) {
            values.resize(std::min(tile_length, piece.points.end - first));
            const std::string_view bytes = answer.take(values.size() * sizeof(float));
            std::memcpy(values.data(), bytes.data(), bytes.size());
            const marfa_tile tile{piece.level, static_cast<std::uint64_t>(first), values.size(),
                                  values.data()};
            if (kept_ != nullptr) {
                kept_->keep(tile, report.narrowest_half_width);
            }
            consume_(tile);
        }
    }

    Ranks& ranks_;
    JobName name_;
    KeptTiles* kept_;
    const TileConsumer& consume_;
    std::vector<Piece> begun_, fresh_;
    std::atomic<std::size_t> next_ = 0;
    std::atomic<bool> is_stopped_ = false;
    std::vector<Piece> given_;  // by rank
    std::size_t busy_count_ = 0;
    SpectraReport report_;
};

}  // namespace

void check_ranks_agree(Ranks& ranks, const io::Identity& identity) {
    const std::vector<std::string> all = ranks.exchange(io::pack(identity));
    for (std::size_t rank = 1; rank < all.size(); ++rank) {
        if (all[rank] != all[0]) {
            throw BadInput(fmt::format("ranks 0 and {} differ in {}", rank,
                                       io::differences(all[0], all[rank])));
        }
    }
}

SpectraReport share_spectra(Ranks& ranks, JobName name, SpectraJob job, const TileConsumer& consume,
                            SpectraMemory& memory) {
    Dealer dealer(ranks, name, job, consume);
    std::future<SpectraReport> others =
        std::async(std::launch::async, [&dealer] { return dealer.deal(); });
    SpectraReport report;
    try {
        job.pieces = dealer.begun();
        report = compute_spectra(job, consume, &memory);
        while (const std::optional<Piece> piece = dealer.take()) {
            job.pieces = std::vector{*piece};
            merge(report, compute_spectra(job, consume, &memory));
        }
    } catch (...) {
        dealer.stop();
        throw;
    }
    merge(report, others.get());
    return report;
}

void serve(
    Ranks& ranks,
    const std::function<SpectraReport(JobName, const Piece&, const TileConsumer&)>& compute) {
    for (std::string answer;;) {
        std::optional<Ranks::Message> message;
        for (Patience patience; !(message = ranks.receive());) {
            patience.pause();
        }
        if (message->bytes.empty()) {
            return;
        }
        const auto order = io::Unpacker{message->bytes}.plain<Order>();
        answer.resize(sizeof(SpectraReport) + order.piece.points.size() * sizeof(float));
        char* values = answer.data() + sizeof(SpectraReport);
        const SpectraReport report = compute(order.name, order.piece, [&](const marfa_tile& tile) {
            std::memcpy(values + (tile.first_point - order.piece.points.first) * sizeof(float),
                        tile.values, tile.count * sizeof(float));
        });
        std::memcpy(answer.data(), &report, sizeof report);
        ranks.send(0, answer);
    }
}

void dismiss(Ranks& ranks) {
    for (std::size_t rank = 1; rank < ranks.count(); ++rank) {
        ranks.send(rank, "");
    }
}

}  // namespace marfa::run
