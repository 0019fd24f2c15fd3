// Householder's reduction to a tridiagonal matrix, then QL iterations, with transposes in place of
// adjoints. Both act on the amplitudes too, so no eigenvector is needed.
#include "line_mixing/complex_symmetric.hpp"

#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <complex>
#include <memory>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "line_mixing/complex_symmetric.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace marfa::mixing::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
using Reals = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
using Complex = std::complex<double>;
constexpr std::size_t lanes = hn::MaxLanes(Tag());

/// A complex number in each lane.
struct Pack {
    Reals re, im;
};

/// The same in memory.
struct alignas(lanes * sizeof(double)) Block {
    double re[lanes], im[lanes];

    [[nodiscard]] Complex at(std::size_t lane) const { return {re[lane], im[lane]}; }
    void set(std::size_t lane, Complex value) {
        re[lane] = value.real();
        im[lane] = value.imag();
    }
};

HWY_INLINE Pack load(const Block& block) {
    return {Load(Tag(), block.re), Load(Tag(), block.im)};
}
HWY_INLINE void store(Pack value, Block& block) {
    Store(value.re, Tag(), block.re);
    Store(value.im, Tag(), block.im);
}
HWY_INLINE Pack all(Complex value) {
    return {Set(Tag(), value.real()), Set(Tag(), value.imag())};
}
HWY_INLINE Complex total(Pack a) {
    return {GetLane(SumOfLanes(Tag(), a.re)), GetLane(SumOfLanes(Tag(), a.im))};
}
HWY_INLINE Pack plus(Pack a, Pack b) {
    return {Add(a.re, b.re), Add(a.im, b.im)};
}
HWY_INLINE Pack minus(Pack a, Pack b) {
    return {Sub(a.re, b.re), Sub(a.im, b.im)};
}
HWY_INLINE Pack times(Pack a, Pack b) {
    return {MulSub(a.re, b.re, Mul(a.im, b.im)), MulAdd(a.re, b.im, Mul(a.im, b.re))};
}
HWY_INLINE Pack plus_product(Pack sum, Pack a, Pack b) {
    return {MulAdd(a.re, b.re, NegMulAdd(a.im, b.im, sum.re)),
            MulAdd(a.re, b.im, MulAdd(a.im, b.re, sum.im))};
}
HWY_INLINE Pack minus_product(Pack sum, Pack a, Pack b) {
    return {NegMulAdd(a.re, b.re, MulAdd(a.im, b.im, sum.re)),
            NegMulAdd(a.re, b.im, NegMulAdd(a.im, b.re, sum.im))};
}
HWY_INLINE Pack choose(Mask mask, Pack yes, Pack no) {
    return {IfThenElse(mask, yes.re, no.re), IfThenElse(mask, yes.im, no.im)};
}
HWY_INLINE Reals squared_size(Pack a) {
    return MulAdd(a.re, a.re, Mul(a.im, a.im));
}

/// 1 / a, given the square of its size.
HWY_INLINE Pack reciprocal(Pack a, Reals square) {
    const Reals scale = Div(Set(Tag(), 1), square);
    return {Mul(a.re, scale), Mul(Neg(a.im), scale)};
}

/// One of the two, given the size of `a`.
HWY_INLINE Pack square_root(Pack a, Reals size) {
    const Reals half = Set(Tag(), 0.5);
    const Reals larger = Sqrt(Mul(Add(size, Abs(a.re)), half));
    const Reals smaller = Div(Mul(a.im, half), larger);
    return choose(Ge(a.re, Zero(Tag())), {larger, smaller}, {smaller, larger});
}

/// A complex vector that ends in zeros.
class Vector {
public:
    explicit Vector(std::size_t size) : blocks_(size / lanes + 1) {}

    Block& operator[](std::size_t block) { return blocks_[block]; }
    const Block& operator[](std::size_t block) const { return blocks_[block]; }
    [[nodiscard]] Complex at(std::size_t i) const { return blocks_[i / lanes].at(i % lanes); }
    void set(std::size_t i, Complex value) { blocks_[i / lanes].set(i % lanes, value); }
    void clear() { std::ranges::fill(blocks_, Block{}); }

private:
    std::vector<Block> blocks_;
};

constexpr std::size_t blocks_for(std::size_t size) {
    return (size + lanes - 1) / lanes;
}

Complex dot(const Vector& a, const Vector& b, std::size_t size) {
    Pack sum = all(0);
    for (std::size_t i = 0; i < blocks_for(size); ++i) {
        sum = plus_product(sum, load(a[i]), load(b[i]));
    }
    return total(sum);
}

void subtract(Vector& from, Complex factor, const Vector& other, std::size_t size) {
    for (std::size_t i = 0; i < blocks_for(size); ++i) {
        store(minus_product(load(from[i]), all(factor), load(other[i])), from[i]);
    }
}

/// Tridiagonal matrices, one in each lane, that end at the same row. Rows before one's first are 0.
struct Tridiagonals {
    explicit Tridiagonals(std::size_t size) : diagonal(size), beside(size), amplitudes(size) {}

    std::vector<Block> diagonal;
    std::vector<Block> beside;  // between a row and the next
    std::vector<Block> amplitudes;
};

/// Reflects one row after another, from the last, onto its element beside the diagonal. A pass over
/// the matrix applies one reflection, and forms the product that the next needs.
class Householder {
public:
    /// H less `origin`. The amplitudes are a further row, if the reduction starts from them.
    Householder(const CoupledBand& band, double origin, Reduction reduction)
        : size_(band.size()), starts_(size_ + 2), diagonal_(size_), amplitudes_(size_) {
        for (std::size_t row = 0; row <= size_; ++row) {
            starts_[row + 1] = starts_[row] + blocks_for(row);
        }
        lower_.resize(starts_.back());
        for (std::size_t row = 0; row < size_; ++row) {
            diagonal_.set(row, {band.centres[row] - origin, band.half_widths[row]});
            amplitudes_.set(row, band.amplitudes[row]);
            lower_[starts_[size_] + row / lanes].re[row % lanes] =
                reduction == Reduction::from_amplitudes ? band.amplitudes[row] : 0;
            Block* blocks = &lower_[starts_[row]];
            for (std::size_t column = 0; column < row; ++column) {
                blocks[column / lanes].im[column % lanes] = band.row(row)[column];
            }
        }
    }

    void reduce(Tridiagonals& out, std::size_t lane) {
        const std::size_t first = out.diagonal.size() - size_;
        Vector next(size_), product(size_);
        for (std::size_t row = size_; row > 0; --row) {
            next.clear();
            product.clear();
            if (row < size_) {
                update<false>(row, next, product);
            }
            for (std::size_t i = 0; i < blocks_for(row); ++i) {
                next[i] = lower_[starts_[row] + i];
            }
            const auto [image, scale] = make_reflector(next, row);
            if (row < size_) {
                out.beside[first + row - 1].set(lane, image);
            }
            update_diagonal(row, next, product);
            for (std::size_t above = 1; above < row; ++above) {
                update<true>(above, next, product);
            }
            // The reflection is H -= u w' + w u'.
            w_.clear();
            subtract(w_, -scale, product, row);
            subtract(w_, scale / 2.0 * dot(next, w_, row), next, row);
            subtract(amplitudes_, scale * dot(next, amplitudes_, row), next, row);
            std::swap(u_, next);
        }
        update_diagonal(0, next, product);
        for (std::size_t row = 0; row < size_; ++row) {
            out.diagonal[first + row].set(lane, diagonal_.at(row));
            out.amplitudes[first + row].set(lane, amplitudes_.at(row));
        }
    }

private:
    /// Turns x into the u for which 1 - scale u u' takes x to `image` times its last unit vector.
    static std::pair<Complex, Complex> make_reflector(Vector& x, std::size_t size) {
        const Complex last = x.at(size - 1);
        const Complex root = std::sqrt(dot(x, x, size));
        const Complex image = std::real(std::conj(root) * last) > 0 ? -root : root;
        if (std::norm(root) < 1e-200) {
            x.clear();
            return {last, 0};
        }
        x.set(size - 1, last - image);
        return {image, 1.0 / (image * (image - last))};
    }

    /// Applies the last reflection, which reached as far as `row`, and starts the product.
    void update_diagonal(std::size_t row, const Vector& next, Vector& product) {
        for (std::size_t i = 0; i <= row / lanes; ++i) {
            const Pack u = load(u_[i]);
            const Pack value = minus_product(load(diagonal_[i]), plus(u, u), load(w_[i]));
            store(value, diagonal_[i]);
            store(times(value, load(next[i])), product[i]);
        }
    }

    /// Applies the last reflection to a row, and adds what the row and its column give the product.
    template <bool multiplies>
    HWY_INLINE void update(std::size_t row, const Vector& next, Vector& product) {
        const Pack own_u = all(u_.at(row)), own_w = all(w_.at(row)), own_next = all(next.at(row));
        Block* blocks = &lower_[starts_[row]];
        const Block *u = &u_[0], *w = &w_[0], *x = &next[0];
        Block* y = &product[0];
        Pack sum = all(0);
        const auto updated = [&](std::size_t i) HWY_ATTR {
            return minus_product(minus_product(load(blocks[i]), own_u, load(w[i])), own_w,
                                 load(u[i]));
        };
        const auto use = [&](std::size_t i, Pack value) HWY_ATTR {
            store(value, blocks[i]);
            if constexpr (multiplies) {
                sum = plus(sum, times(value, load(x[i])));
                store(plus_product(load(y[i]), value, own_next), y[i]);
            }
        };
        const std::size_t last = (row - 1) / lanes;
        for (std::size_t i = 0; i < last; ++i) {
            use(i, updated(i));
        }
        use(last, choose(FirstN(Tag(), row - last * lanes), updated(last), all(0)));
        if constexpr (multiplies) {
            const Pack sums{SumOfLanes(Tag(), sum.re), SumOfLanes(Tag(), sum.im)};
            const Mask own = Eq(Iota(Tag(), 0), Set(Tag(), static_cast<double>(row % lanes)));
            store(plus(load(y[row / lanes]), choose(own, sums, all(0))), y[row / lanes]);
        }
    }

    std::size_t size_;
    std::vector<std::size_t> starts_;  // of the rows, in blocks
    std::vector<Block> lower_;         // without the diagonal
    Vector diagonal_, amplitudes_;
    Vector u_{size_}, w_{size_};
};

/// One QL step on the rows from `first` on, in the lanes that are `active`.
void ql_step(Tridiagonals& t, std::size_t first, Mask active) {
    const Tag tag;
    const auto put = [&](Pack value, Block& block)
                         HWY_ATTR { store(choose(active, value, load(block)), block); };
    // Wilkinson's shift: the eigenvalue of the first two rows that is nearer the first.
    const Pack corner = load(t.diagonal[first]), link = load(t.beside[first]);
    const Pack gap = times(minus(load(t.diagonal[first + 1]), corner), all(0.5));
    const Pack square = plus_product(times(gap, gap), link, link);
    const Pack root = square_root(square, Add(Sqrt(squared_size(square)), Set(tag, 1e-300)));
    const Pack far = choose(Ge(MulAdd(gap.re, root.re, Mul(gap.im, root.im)), Zero(tag)),
                            plus(gap, root), minus(gap, root));
    const Pack shift = minus_product(corner, times(link, link), reciprocal(far, squared_size(far)));

    const std::size_t last = t.diagonal.size() - 1;
    Pack pivot = minus(load(t.diagonal[last]), shift), cosine = all(1), sine = all(0);
    Pack carried = load(t.amplitudes[last]);
    for (std::size_t i = last; i-- > first;) {
        const Pack beside = load(t.beside[i]), own = minus(load(t.diagonal[i]), shift);
        const Pack g = times(cosine, beside), h = times(cosine, pivot);
        const Pack sum = plus_product(times(beside, beside), pivot, pivot);
        const Reals size = Sqrt(squared_size(sum));
        const Mask is_idle = Lt(size, Set(tag, 1e-140));
        const Pack radius = square_root(sum, size);
        const Pack inverse = reciprocal(radius, size);
        put(times(sine, choose(is_idle, pivot, radius)), t.beside[i + 1]);
        cosine = choose(is_idle, all(1), times(pivot, inverse));
        sine = choose(is_idle, all(0), times(beside, inverse));
        pivot = minus_product(times(cosine, own), sine, g);
        put(plus(plus_product(h, sine, plus_product(times(cosine, g), sine, own)), shift),
            t.diagonal[i + 1]);
        const Pack amplitude = load(t.amplitudes[i]);
        put(plus_product(times(sine, amplitude), cosine, carried), t.amplitudes[i + 1]);
        carried = minus_product(times(cosine, amplitude), sine, carried);
    }
    put(times(sine, pivot), t.beside[first]);
    put(plus_product(shift, cosine, pivot), t.diagonal[first]);
    put(carried, t.amplitudes[first]);
}

/// Leaves the eigenvalues on the diagonal. `scales` are the sizes of the matrices.
void iterate(Tridiagonals& t, const Block& scales) {
    constexpr int most_steps = 60;
    const Reals negligible = Mul(squared_size(load(scales)), Set(Tag(), 1e-32));
    for (std::size_t row = 0; row + 1 < t.diagonal.size(); ++row) {
        for (int step = 0;; ++step) {
            const Mask active = Gt(squared_size(load(t.beside[row])), negligible);
            if (AllFalse(Tag(), active)) {
                break;
            }
            if (step == most_steps) {
                store(choose(active, all(NAN), load(t.diagonal[row])), t.diagonal[row]);
                break;
            }
            ql_step(t, row, active);
        }
    }
}

}  // namespace

std::vector<std::vector<sdk::EquivalentLine>> solve(std::span<const CoupledBand* const> bands,
                                                    Reduction reduction) {
    std::vector<std::vector<sdk::EquivalentLine>> results;
    for (std::size_t first = 0; first < bands.size(); first += lanes) {
        const std::span group = bands.subspan(first, std::min(lanes, bands.size() - first));
        const std::size_t size = std::ranges::max(group, {}, &CoupledBand::size)->size();
        Tridiagonals matrices(size);
        Block scales{};
        for (std::size_t lane = 0; lane < group.size(); ++lane) {
            const CoupledBand& band = *group[lane];
            const auto [lowest, highest] = std::ranges::minmax(band.centres);
            scales.set(lane, {highest - lowest, std::ranges::max(band.half_widths)});
            Householder(band, band.centres[0], reduction).reduce(matrices, lane);
        }
        iterate(matrices, scales);
        for (std::size_t lane = 0; lane < group.size(); ++lane) {
            std::vector<sdk::EquivalentLine>& lines = results.emplace_back();
            for (std::size_t row = size - group[lane]->size(); row < size; ++row) {
                const Complex pole = matrices.diagonal[row].at(lane);
                const Complex amplitude = matrices.amplitudes[row].at(lane);
                const Complex residue = amplitude * amplitude;
                lines.push_back({group[lane]->centres[0] + pole.real(), pole.imag(), residue.real(),
                                 residue.imag()});
            }
        }
    }
    return results;
}

}  // namespace marfa::mixing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::mixing {

std::vector<std::vector<sdk::EquivalentLine>> diagonalise(std::span<const CoupledBand* const> bands,
                                                          Reduction reduction) {
    return MARFA_DISPATCH(solve)(bands, reduction);
}

}  // namespace marfa::mixing
#endif
