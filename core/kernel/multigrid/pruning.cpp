#include "kernel/multigrid/pruning.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/multigrid/cells.hpp"
#include "kernel/multigrid/flush_denormals.hpp"

#include <marfa/sdk/simd.hpp>

#include <bit>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/pruning.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

constexpr std::size_t block_size = LineBatch::capacity;

using Words = hn::RebindToSigned<PairFloats>;

HWY_INLINE hn::Vec<Words> load_codes(const std::uint16_t* codes) {
    return PromoteTo(Words(), Load(hn::Rebind<std::uint16_t, Words>(), codes));
}

/// Fills in a whole block's strengths; those beyond `count` are 0.
SpanOutline outline_block(const LineModel& model, std::size_t first, std::size_t count,
                          std::uint16_t* HWY_RESTRICT codes) {
    alignas(64) std::array<double, block_size> strength, centre, lorentz, doppler, padded;
    model.outline(first, count, {strength.data(), centre.data(), lorentz.data(), doppler.data()});
    const double* wavenumbers = model.traits().wavenumbers.data() + first;
    SpanOutline outline{.first = wavenumbers[0],
                        .last = wavenumbers[count - 1],
                        .narrowest_block = wavenumbers[count - 1] - wavenumbers[0],
                        .block_count = 1};
    if (count < block_size) {
        std::copy_n(wavenumbers, count, padded.data());
        wavenumbers = padded.data();
        for (auto* column : {&centre, &lorentz, &doppler, &padded}) {
            std::fill(column->begin() + count, column->end(), column->front());
        }
        std::fill(strength.begin() + count, strength.end(), 0);
    }

    const CellDoubles d;
    const hn::Rebind<float, CellDoubles> narrow;
    alignas(64) std::array<float, block_size> magnitudes;
    auto shift = Zero(d), weight = shift, weighted_square = shift, most_lorentz = shift,
         most_doppler = shift;
    auto least_lorentz = Set(d, HUGE_VAL), least_doppler = least_lorentz;
    auto is_sound = Eq(shift, shift);
    for (std::size_t i = 0; i < block_size; i += Lanes(d)) {
        const auto magnitude = Mul(Abs(Load(d, &strength[i])), Set(d, sum_scale));
        const auto width = Load(d, &lorentz[i]);
        const auto moved = Abs(Sub(Load(d, &centre[i]), LoadU(d, wavenumbers + i)));
        is_sound = And(is_sound, And(Lt(Add(magnitude, moved), Set(d, 1e38)), Ge(width, Zero(d))));
        shift = Max(shift, moved);
        weight = MulAdd(magnitude, width, weight);
        weighted_square = MulAdd(Mul(magnitude, width), Mul(width, width), weighted_square);
        least_lorentz = Min(least_lorentz, width);
        most_lorentz = Max(most_lorentz, width);
        least_doppler = Min(least_doppler, Load(d, &doppler[i]));
        most_doppler = Max(most_doppler, Load(d, &doppler[i]));
        Store(DemoteTo(narrow, magnitude), narrow, &magnitudes[i]);
    }
    const hn::Rebind<std::uint16_t, Words> halves;
    for (std::size_t i = 0; i < block_size; i += Lanes(Words())) {
        const auto bits = BitCast(Words(), Load(PairFloats(), &magnitudes[i]));
        Store(DemoteTo(halves, hn::ShiftRight<16>(Add(bits, Set(Words(), 0xffff)))), halves,
              codes + i);
    }
    outline.shift = GetLane(MaxOfLanes(d, shift));
    outline.least_lorentz = GetLane(MinOfLanes(d, least_lorentz));
    outline.most_lorentz = GetLane(MaxOfLanes(d, most_lorentz));
    outline.least_doppler = GetLane(MinOfLanes(d, least_doppler));
    outline.most_doppler = GetLane(MaxOfLanes(d, most_doppler));
    outline.weighted_square = GetLane(SumOfLanes(d, weighted_square));
    // Absurd lines are kept, for the summation to report, and stand in for no others.
    outline.weight = AllTrue(d, is_sound) ? GetLane(SumOfLanes(d, weight)) : NAN;
    return outline;
}

/// The highest of a few thresholds below which a block's strengths add up to at most `allowance`,
/// and how many lines reach it.
std::pair<std::uint16_t, std::size_t> choose_in_block(const std::uint16_t* codes, std::size_t count,
                                                      double allowance) {
    if (!(allowance >= 1e-30 && allowance < 1e38)) {
        return {0, count};
    }
    const PairFloats d;
    const Words di;
    const auto sum_below = [&](std::int32_t threshold) HWY_ATTR {
        auto sum = Zero(d);
        for (std::size_t i = 0; i < block_size; i += Lanes(d)) {
            const auto code = load_codes(codes + i);
            const auto weak = IfThenElseZero(Lt(code, Set(di, threshold)), code);
            sum = Add(sum, BitCast(d, hn::ShiftLeft<16>(weak)));
        }
        return GetLane(SumOfLanes(d, sum));
    };
    // A factor of 2 is 128 in a code, and the 256th part of the allowance always passes.
    constexpr std::int32_t octave = 128;
    std::int32_t threshold =
        (std::bit_cast<std::int32_t>(static_cast<float>(allowance)) >> 16) - 8 * octave;
    for (const std::int32_t step : {4 * octave, 2 * octave, octave}) {
        threshold += sum_below(threshold + step) <= allowance ? step : 0;
    }
    std::size_t kept = 0;
    for (std::size_t i = 0; i < block_size; i += Lanes(d)) {
        kept += CountTrue(di, Gt(load_codes(codes + i), Set(di, threshold - 1)));
    }
    return {static_cast<std::uint16_t>(threshold), kept};
}

/// Writes the places, from `first` on, of a block's lines that reach the threshold. It may write a
/// vector beyond them.
void list_block(const std::uint16_t* codes, std::uint16_t threshold, std::size_t first,
                std::int32_t* HWY_RESTRICT out) {
    const Words d;
    for (std::size_t i = 0; i < block_size; i += Lanes(d)) {
        out += store_chosen(d, counting_from(d, first + i),
                            Gt(load_codes(codes + i), Set(d, threshold - 1)), out);
    }
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {
namespace {

constexpr std::size_t block_size = LineBatch::capacity;
constexpr std::size_t blocks_a_task = 64;

/// For each block, how much strength its neighbours cover, in spans of so many blocks.
std::vector<double> find_cover(const SpanBound& bound, std::span<const SpanOutline> blocks,
                               std::size_t length) {
    std::vector<SpanOutline> spans((blocks.size() + length - 1) / length);
    for (std::size_t block = 0; block < blocks.size(); ++block) {
        spans[block / length].include(blocks[block]);
    }
    std::vector<double> cover(blocks.size());
    parallel_ranges(spans.size(), 512, [&](std::size_t first, std::size_t end) {
        for (std::size_t i = std::max<std::size_t>(first, 1); i < end && i + 1 < spans.size();
             ++i) {
            std::fill_n(&cover[i * length], length,
                        std::min(bound.strength_covered(spans[i], spans[i - 1]),
                                 bound.strength_covered(spans[i], spans[i + 1])));
        }
    });
    return cover;
}

/// For each block, how much strength it may leave out. A short span lies near its neighbours, and a
/// long one is likelier to have a strong line among them. So a block takes the better of two
/// lengths.
std::vector<double> find_allowances(const SpanBound& bound, std::span<const SpanOutline> blocks) {
    // At any wavenumber, a span stands in for both its neighbours at most, once for each length.
    constexpr double share = Pruning::share / 4;
    const std::vector<double> middling = find_cover(bound, blocks, 16);
    const auto with_length = [&](std::size_t length) {
        std::vector<double> allowances = find_cover(bound, blocks, length);
        std::int64_t merit = 0;  // the sum of their binary exponents
        for (std::size_t block = 0; block < blocks.size(); ++block) {
            allowances[block] = share * std::max(allowances[block], middling[block]);
            merit += std::bit_cast<std::int32_t>(static_cast<float>(allowances[block])) >> 23;
        }
        return std::pair(merit, std::move(allowances));
    };
    return std::max(with_length(2), with_length(128),
                    [](const auto& a, const auto& b) { return a.first < b.first; })
        .second;
}

}  // namespace

void Pruning::choose(const LineModel& model, LineRange lines) {
    lines_ = lines;
    kept_count_ = lines.size();
    if (!model.traits().bounds || lines.size() < fewest_lines) {
        return;
    }
    const std::size_t block_count = (lines.size() + block_size - 1) / block_size;
    const auto count_of = [&](std::size_t block) {
        return std::min(block_size, lines.size() - block * block_size);
    };
    const auto for_each_block = [&](const auto& task) {
        parallel_ranges(block_count, blocks_a_task, [&](std::size_t first, std::size_t end) {
            [[maybe_unused]] const FlushDenormals flush;
            for (std::size_t block = first; block < end; ++block) {
                task(block, &strengths_[block * block_size]);
            }
        });
    };
    strengths_.reserve(block_count * block_size);
    blocks_.resize(block_count);
    for_each_block([&](std::size_t block, std::uint16_t* codes) {
        blocks_[block] = MARFA_DISPATCH(outline_block)(model, lines.first + block * block_size,
                                                       count_of(block), codes);
    });

    const std::vector<double> allowances = find_allowances(SpanBound(model, blocks_), blocks_);
    thresholds_.resize(block_count);
    kept_before_.assign(block_count + 1, 0);
    for_each_block([&](std::size_t block, const std::uint16_t* codes) {
        const auto [threshold, kept] =
            MARFA_DISPATCH(choose_in_block)(codes, count_of(block), allowances[block]);
        thresholds_[block] = threshold;
        kept_before_[block + 1] = kept;
    });
    std::partial_sum(kept_before_.begin(), kept_before_.end(), kept_before_.begin());
    kept_count_ = kept_before_.back();
}

LineSet Pruning::kept(std::size_t first, std::size_t end) {
    if (kept_count_ == lines_.size()) {
        return {{lines_.first + first, lines_.first + end}};
    }
    const auto block_of = [&](std::size_t kept) {
        return static_cast<std::size_t>(std::ranges::upper_bound(kept_before_, kept) -
                                        kept_before_.begin() - 1);
    };
    const std::size_t first_block = block_of(first), end_block = block_of(end - 1) + 1;
    const std::size_t skipped = kept_before_[first_block];
    chosen_.reserve(kept_before_[end_block] - skipped);
    parallel_ranges(end_block - first_block, 4 * blocks_a_task, [&](auto from, auto to) {
        std::array<std::int32_t, 2 * block_size> places;
        for (std::size_t block = first_block + from; block < first_block + to; ++block) {
            MARFA_DISPATCH(list_block)
            (&strengths_[block * block_size], thresholds_[block], block * block_size,
             places.data());
            std::copy_n(places.data(), kept_before_[block + 1] - kept_before_[block],
                        &chosen_[kept_before_[block] - skipped]);
        }
    });
    return {lines_, {&chosen_[first - skipped], end - first}};
}

}  // namespace marfa::multigrid
#endif
