// The vector types of the multigrid kernels. Highway includes this once for each instruction set.
#if defined(MARFA_MULTIGRID_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MARFA_MULTIGRID_VECTORS_INL
#undef MARFA_MULTIGRID_VECTORS_INL
#else
#define MARFA_MULTIGRID_VECTORS_INL
#endif

#include "kernel/multigrid/cells.hpp"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// A cell, or a pair of sibling cells, is one vector on AVX-512 and a short fixed loop elsewhere.
using CellDoubles = hn::CappedTag<double, node_count>;
using CellFloats = hn::CappedTag<float, node_count>;
using PairFloats = hn::CappedTag<float, 2 * node_count>;

/// As Iota, which some versions of Highway build in memory unless its start is a constant.
template <class D>
HWY_INLINE hn::Vec<D> counting_from(D d, std::size_t first) {
    return Add(Iota(d, 0), Set(d, static_cast<hn::TFromD<D>>(first)));
}

/// Stores the chosen lanes side by side, then anything, and returns how many were chosen. Some
/// processors are far slower at doing both in one instruction.
template <class D>
HWY_INLINE std::size_t store_chosen(D d, hn::Vec<D> lanes, hn::Mask<D> chosen, hn::TFromD<D>* out) {
    StoreU(Compress(lanes, chosen), d, out);
    return CountTrue(d, chosen);
}

/// cell += weight * values
HWY_INLINE void add_to_cell(double* HWY_RESTRICT cell, const float* HWY_RESTRICT values,
                            hn::Vec<CellDoubles> weight) {
    const CellDoubles d;
    const hn::Rebind<float, CellDoubles> narrow;
    for (std::size_t i = 0; i < node_count; i += Lanes(d)) {
        Store(MulAdd(PromoteTo(d, LoadU(narrow, values + i)), weight, Load(d, cell + i)), d,
              cell + i);
    }
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
