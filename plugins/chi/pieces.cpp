// chi = amplitude * exp(-(decay + thermal_decay * exp(-thermal_rate * T)) * distance), piece by
// piece, and 1 before the first.
#include <marfa/sdk/chi.hpp>

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <optional>

namespace marfa::chi {
namespace {

struct Piece {
    double from;                      // cm-1, not included
    std::optional<double> amplitude;  // none joins the piece before
    double decay, thermal_decay;      // cm
    double thermal_rate;              // 1/K
};

/// A piece at one temperature.
struct Stretch {
    double from, log_amplitude, decay;

    [[nodiscard]] double log_chi(double distance) const { return log_amplitude - decay * distance; }
};

std::vector<Stretch> stretches(const std::vector<Piece>& pieces, double temperature) {
    std::vector<Stretch> all{{0, 0, 0}};
    for (const Piece& piece : pieces) {
        const double decay =
            piece.decay + piece.thermal_decay * std::exp(-piece.thermal_rate * temperature);
        const double joining = all.back().log_chi(piece.from) + decay * piece.from;
        all.push_back({piece.from, piece.amplitude ? std::log(*piece.amplitude) : joining, decay});
    }
    return all;
}

Piece read_piece(const sdk::Value& entry, std::size_t number) {
    const Piece piece{
        entry["from"].number(),
        entry.has("amplitude") ? std::optional(entry["amplitude"].number()) : std::nullopt,
        entry["decay"].number(), entry["thermal_decay"].number(), entry["thermal_rate"].number()};
    if (piece.from < 0 || piece.amplitude.value_or(0) < 0) {
        throw sdk::BadInput(fmt::format(
            "piece {}: 'from' and 'amplitude' must not be negative; 'side: below' chooses the wing "
            "below the centre",
            number));
    }
    return piece;
}

class Pieces {
public:
    explicit Pieces(const sdk::Context& context) {
        std::size_t number = 0;
        for (const sdk::Value& entry : context.option("pieces").items()) {
            const Piece piece = read_piece(entry, ++number);
            for (const std::size_t side : {below, above}) {
                if (entry["side"].text() == (side == below ? "above" : "below")) {
                    continue;
                }
                if (!sides_[side].empty() && piece.from <= sides_[side].back().from) {
                    throw sdk::BadInput(
                        fmt::format("piece {}: 'from' must rise from piece to piece", number));
                }
                sides_[side].push_back(piece);
            }
        }
        if (number == 0) {
            throw sdk::BadInput("the list 'pieces' is empty");
        }
    }

    void evaluate(const sdk::Level& level, std::span<const double> offsets, double* values) const {
        const std::array sides{stretches(sides_[below], level.temperature),
                               stretches(sides_[above], level.temperature)};
        for (const double offset : offsets) {
            const std::vector<Stretch>& side = sides[offset < 0 ? below : above];
            const double distance = std::abs(offset);
            std::size_t piece = side.size() - 1;
            while (distance <= side[piece].from && side[piece].from > 0) {
                --piece;
            }
            *values++ = std::exp(side[piece].log_chi(distance));
        }
    }

    [[nodiscard]] std::vector<double> breakpoints(const sdk::Level&) const {
        std::vector<double> offsets;
        for (const std::size_t side : {below, above}) {
            for (const Piece& piece : sides_[side]) {
                offsets.push_back(side == below ? -piece.from : piece.from);
            }
        }
        return offsets;
    }

private:
    static constexpr std::size_t below = 0;
    static constexpr std::size_t above = 1;
    std::array<std::vector<Piece>, 2> sides_;
};

}  // namespace
}  // namespace marfa::chi

MARFA_PLUGINS(marfa::sdk::chi<marfa::chi::Pieces>({
    .name = "pieces",
    .summary = "Exponential pieces written in the configuration",
    .options = {{.name = "pieces",
                 .type = MARFA_TYPE_RECORD,
                 .flags = MARFA_OPTION_REQUIRED | MARFA_OPTION_LIST,
                 .help = "From the centre outwards; each is amplitude * exp(-decay * distance).",
                 .fields = {{.name = "from",
                             .flags = MARFA_OPTION_REQUIRED,
                             .unit = "cm-1",
                             .help = "The distance from the centre beyond which it holds."},
                            {.name = "amplitude",
                             .help = "If absent, the piece joins the one before."},
                            {.name = "decay", .flags = MARFA_OPTION_REQUIRED, .help = "Per cm-1."},
                            {.name = "thermal_decay",
                             .default_value = "0",
                             .help = "Times exp(-thermal_rate * T), it adds to the decay."},
                            {.name = "thermal_rate", .default_value = "0", .help = "Per K."},
                            {.name = "side",
                             .type = MARFA_TYPE_TEXT,
                             .default_value = "both",
                             .help = "The wing, by wavenumber, that the piece is for.",
                             .choices = {"both", "below", "above"}}}}},
}))
