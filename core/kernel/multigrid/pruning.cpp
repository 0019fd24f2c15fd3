#include "kernel/multigrid/pruning.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/multigrid/cells.hpp"
#include "kernel/multigrid/flush_denormals.hpp"

#include <marfa/sdk/simd.hpp>

#include <bit>
#include <numeric>
#include <tuple>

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
    // Picking the others out would cost more than a few lines do.
    if (16 * kept > 15 * count) {
        return {0, count};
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
constexpr std::size_t blocks_a_task = 16;

// In blocks. A short span lies near its neighbours, and a long one is likelier to have a strong
// line among them. So a block takes the better of two lengths: the middling one, and one of the
// others.
constexpr std::size_t short_span = 2, middling_span = 16, long_span = 128;

/// For each block, how much strength its neighbours cover, in spans of so many blocks.
std::vector<double> find_cover(const SpanBound& bound, std::span<const SpanOutline> blocks,
                               std::size_t length) {
    std::vector<SpanOutline> spans((blocks.size() + length - 1) / length);
    for (std::size_t block = 0; block < blocks.size(); ++block) {
        spans[block / length].include(blocks[block]);
    }
    std::vector<double> cover(blocks.size());
    for (std::size_t i = 1; i + 1 < spans.size(); ++i) {
        std::fill_n(&cover[i * length], length,
                    std::min(bound.strength_covered(spans[i], spans[i - 1]),
                             bound.strength_covered(spans[i], spans[i + 1])));
    }
    return cover;
}

/// Calls task(block) for those from `first` to before `end`, in parallel.
template <class Task>
void for_each_block(std::size_t first, std::size_t end, std::size_t length, const Task& task) {
    parallel_ranges(end - first, length, [&](std::size_t from, std::size_t to) {
        [[maybe_unused]] const FlushDenormals flush;
        for (std::size_t block = first + from; block < first + to; ++block) {
            task(block);
        }
    });
}

/// The sum of their binary exponents.
std::int64_t merit_of(std::span<const double> allowances) {
    std::int64_t merit = 0;
    for (const double allowance : allowances) {
        merit += std::bit_cast<std::int32_t>(static_cast<float>(allowance)) >> 23;
    }
    return merit;
}

}  // namespace

void Pruning::start(const LineModel& model, LineRange lines) {
    model_ = &model;
    lines_ = lines;
    blocks_.resize((lines.size() + block_size - 1) / block_size);
    strengths_.reserve(blocks_.size() * block_size);
    outlined_ = decided_ = other_length_ = given_ = 0;
    kept_.clear();
}

std::size_t Pruning::count_in(std::size_t block) const {
    return std::min(block_size, lines_.size() - block * block_size);
}

void Pruning::outline_up_to(std::size_t end) {
    for_each_block(std::exchange(outlined_, end), end, blocks_a_task, [&](std::size_t block) {
        blocks_[block] =
            MARFA_DISPATCH(outline_block)(*model_, lines_.first + block * block_size,
                                          count_in(block), &strengths_[block * block_size]);
    });
}

/// For each of these blocks, how much strength it may leave out.
std::vector<double> Pruning::find_allowances(std::size_t first, std::size_t end) {
    const std::size_t margin = other_length_ == short_span ? middling_span : long_span;
    outline_up_to(std::min(blocks_.size(), end + margin));
    const std::size_t before = std::min(first, margin);
    const std::span<const SpanOutline> window(&blocks_[first - before], outlined_ - first + before);
    const SpanBound bound(*model_, window);
    const std::vector<double> middling = find_cover(bound, window, middling_span);
    const auto with_length = [&](std::size_t length) {
        const std::vector<double> other = find_cover(bound, window, length);
        std::vector<double> allowances;
        for (std::size_t i = before; i < before + end - first; ++i) {
            // At any wavenumber, a span stands in for both its neighbours at most, once for each
            // length.
            allowances.push_back(share / 4 * std::max(middling[i], other[i]));
        }
        return allowances;
    };
    if (other_length_ == 0) {
        std::vector<double> with_long = with_length(long_span),
                            with_short = with_length(short_span);
        other_length_ = merit_of(with_long) > merit_of(with_short) ? long_span : short_span;
        return std::move(other_length_ == long_span ? with_long : with_short);
    }
    return with_length(other_length_);
}

std::span<const std::uint32_t> Pruning::next() {
    const std::size_t first = decided_;
    decided_ = std::min(blocks_.size(), first + stretch_size / block_size);
    const std::vector<double> allowances = find_allowances(first, decided_);
    kept_.erase(kept_.begin(), kept_.begin() + static_cast<std::ptrdiff_t>(given_));

    std::vector<std::uint16_t> thresholds(allowances.size());
    std::vector<std::size_t> starts(allowances.size() + 1, kept_.size());
    for_each_block(first, decided_, 8 * blocks_a_task, [&](std::size_t block) {
        const std::size_t i = block - first;
        std::tie(thresholds[i], starts[i + 1]) = MARFA_DISPATCH(choose_in_block)(
            &strengths_[block * block_size], count_in(block), allowances[i]);
    });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    kept_.resize(starts.back());
    for_each_block(first, decided_, 16 * blocks_a_task, [&](std::size_t block) {
        const std::size_t i = block - first;
        std::array<std::int32_t, 2 * block_size> places;
        MARFA_DISPATCH(list_block)
        (&strengths_[block * block_size], thresholds[i], block * block_size, places.data());
        std::copy_n(places.data(), starts[i + 1] - starts[i], kept_.data() + starts[i]);
    });
    given_ = is_done() ? kept_.size() : kept_.size() / block_size * block_size;
    return {kept_.data(), given_};
}

}  // namespace marfa::multigrid
#endif
