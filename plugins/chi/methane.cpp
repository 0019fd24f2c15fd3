// The wings of CH4, with the numbers of NEMESIS. It is built once for each MARFA_SET.
#include "chi/exponential_pieces.hpp"

namespace marfa::chi {
namespace {

constexpr std::int32_t methane = 6;  // HITRAN's number

struct Set {
    const char *name, *summary, *reference;
    std::array<Piece, 3> pieces;
    std::size_t count;
};

[[maybe_unused]] constexpr Set hartmann{
    "hartmann",
    "Sub-Lorentzian wings of CH4, for the giant planets",
    "Hartmann et al. 2002",
    {{{26, 1, 0}, {60, 8.72, 1.0 / 12}, {beyond, 0.0684, 1.0 / 393}}},
    3};
[[maybe_unused]] constexpr Set hirtzig{"hirtzig",
                                       "Sub-Lorentzian wings of CH4, for Titan",
                                       "Hirtzig et al. 2013",
                                       {{{25.6, 1, 0}, {beyond, 1.2378, 1.0 / 120}}},
                                       2};
[[maybe_unused]] constexpr Set de_bergh{"de_bergh",
                                        "Sub-Lorentzian wings of CH4, for Titan",
                                        "de Bergh, as NEMESIS quotes it",
                                        {{{25.6, 1, 0}, {beyond, 1.1757, 1 / 158.4}}},
                                        2};

constexpr const Set& chosen = MARFA_SET;

struct Methane {
    static std::span<const Piece> pieces(const sdk::Level&) {
        return {chosen.pieces.data(), chosen.count};
    }
};

}  // namespace
}  // namespace marfa::chi

MARFA_PLUGINS(marfa::sdk::chi<marfa::chi::ExponentialPieces<marfa::chi::Methane>>({
    .name = marfa::chi::chosen.name,
    .summary = marfa::chi::chosen.summary,
    .reference = marfa::chi::chosen.reference,
    .molecules = {marfa::chi::methane},
}))
