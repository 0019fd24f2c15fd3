#include "run/distribution.hpp"

#include "kernel/io/packing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <thread>

namespace marfa::run {
namespace {

using multigrid::Index;

using sum::Piece;

constexpr Index tile_length = 1 << 16;

/// It is answered by a sum::Report, then the values. An empty message stops a rank.
struct Request {
    std::size_t number;
    Piece piece;
};

/// MPI's own waiting would spin, on a core that has work to do. Each look for a message interrupts
/// that work too, so the pauses grow with the wait.
class Backoff {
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

/// A queue of pieces, from which rank 0 takes its own and those that it sends to the others.
class Scheduler {
public:
    Scheduler(Ranks& ranks, std::size_t number, std::vector<Piece> pieces)
        : ranks_(ranks), number_(number), pieces_(std::move(pieces)), sent_(ranks.count()) {}

    std::optional<Piece> take() {
        const std::size_t index = next_++;
        return index < pieces_.size() && !is_stopped_ ? std::optional(pieces_[index])
                                                      : std::nullopt;
    }

    /// After a failure in `work`, no more pieces are taken and no answer is awaited.
    template <class Work>
    sum::Report guarded(const Work& work) {
        try {
            return work();
        } catch (...) {
            is_stopped_ = true;
            throw;
        }
    }

    /// Keeps the other ranks busy, and returns their report.
    sum::Report feed_ranks(const sum::TileConsumer& consume) {
        for (std::size_t rank = 1; rank < ranks_.count(); ++rank) {
            send_next(rank);
        }
        sum::Report report;
        for (Backoff backoff; busy_count_ > 0 && !is_stopped_;) {
            if (const std::optional<Ranks::Message> answer = ranks_.receive()) {
                const Piece piece = sent_[answer->rank];
                --busy_count_;
                send_next(answer->rank);
                report.add(unpack(piece, {answer->bytes}, consume));
                backoff = {};
            } else {
                backoff.pause();
            }
        }
        return report;
    }

private:
    void send_next(std::size_t rank) {
        if (const std::optional<Piece> piece = take()) {
            io::Packer request;
            request.plain(Request{number_, sent_[rank] = *piece});
            ranks_.send(rank, request.bytes);
            ++busy_count_;
        }
    }

    static sum::Report unpack(const Piece& piece, io::Unpacker answer,
                              const sum::TileConsumer& consume) {
        const auto report = answer.plain<sum::Report>();
        std::vector<float> values;
        for (Index first = piece.points.first; first < piece.points.end; first += tile_length) {
            values.resize(std::min(tile_length, piece.points.end - first));
            const std::string_view bytes = answer.take(values.size() * sizeof(float));
            std::memcpy(values.data(), bytes.data(), bytes.size());
            consume({piece.level, first, values, report.narrowest_half_width,
                     multigrid::is_finite_and_not_negative(values)});
        }
        return report;
    }

    Ranks& ranks_;
    std::size_t number_;
    std::vector<Piece> pieces_;
    std::atomic<std::size_t> next_ = 0;
    std::atomic<bool> is_stopped_ = false;
    std::vector<Piece> sent_;  // by rank
    std::size_t busy_count_ = 0;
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

sum::TileSource distributed(const sum::SumOfParts& lines, std::size_t number, Ranks& ranks) {
    return
        [&lines, number, &ranks](std::span<const Piece> pieces, const sum::TileConsumer& consume) {
            Scheduler scheduler(ranks, number, lines.divide(pieces, ranks.count()));
            std::future<sum::Report> others = std::async(std::launch::async, [&] {
                return scheduler.guarded([&] { return scheduler.feed_ranks(consume); });
            });
            return scheduler.guarded([&] {
                sum::Report report;
                while (const std::optional<Piece> piece = scheduler.take()) {
                    report.add(lines.compute({&*piece, 1}, consume));
                }
                report.add(others.get());
                return report;
            });
        };
}

void serve(Ranks& ranks, std::span<const sum::TileSource> sources) {
    for (std::string answer;;) {
        std::optional<Ranks::Message> message;
        for (Backoff backoff; !(message = ranks.receive());) {
            backoff.pause();
        }
        if (message->bytes.empty()) {
            return;
        }
        const auto request = io::Unpacker{message->bytes}.plain<Request>();
        const multigrid::PointRange points = request.piece.points;
        answer.resize(sizeof(sum::Report) + points.size() * sizeof(float));
        const sum::Report report =
            sources[request.number]({&request.piece, 1}, [&](const sum::Tile& tile) {
                std::memcpy(
                    &answer[sizeof(sum::Report) + (tile.first - points.first) * sizeof(float)],
                    tile.values.data(), tile.values.size_bytes());
            });
        std::memcpy(answer.data(), &report, sizeof report);
        ranks.send(0, answer);
    }
}

void stop_serving(Ranks& ranks) {
    for (std::size_t rank = 1; rank < ranks.count(); ++rank) {
        ranks.send(rank, "");
    }
}

}  // namespace marfa::run
