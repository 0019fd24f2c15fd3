// The derivatives of a path through a profile, or of a transit, by each level.
//
// They are those of a Column's own formulas, with its numbers of sublayers held fixed. The light is
// followed forwards once, and then backwards, which gives a value's derivative by the absorption
// and the source at every node. So the cost does not grow with the number of levels varied.
#pragma once

#include "transfer/column.hpp"
#include "transfer/links.hpp"

namespace marfa::transfer {

class Jacobian {
public:
    /// A gas's cross-sections or their derivatives at a step, from a point on. Null means zeros.
    using Input =
        std::function<const float*(const Product& source, std::size_t step, std::size_t point)>;

    /// For the chain's derivatives of this value. Refers to `chain`.
    Jacobian(const Chain& chain, Product value);

    /// Gives `consume` all of them at these points, the first of which begins a row. On any thread.
    void find(std::size_t first, std::size_t count, const Input& input, const Consumer& consume,
              const std::function<void()>& checkpoint) const;

    /// The bytes that `find` takes.
    [[nodiscard]] std::size_t working_memory() const;

private:
    class Rows;

    /// A ray's way through one sublayer.
    struct Crossing {
        std::array<std::size_t, 3> nodes;  // entry, middle and exit
        Lengths lengths;
    };

    /// The derivative of a variable at one step by that at one of the profile's own levels.
    struct Share {
        std::size_t step;
        double weight;
    };

    /// Appends the ray's way between two steps, as far as that is above its lowest point.
    void add_way(const Ray& ray, std::size_t from, std::size_t to,
                 std::vector<Crossing>& way) const;

    [[nodiscard]] bool is_given(std::size_t step) const;

    /// The step itself, and those that `refinement` interpolates from it.
    [[nodiscard]] std::vector<Share> shares_of(std::size_t step, config::Variable by) const;

    const Chain& chain_;
    Column column_;
    std::vector<std::size_t> first_nodes_;  // of each layer, and then the number of nodes
    std::map<std::size_t, std::vector<Product>> products_;  // by the step of their end
    double radiance_scale_;
};

/// One for each value whose derivatives the chain wants along a profile.
std::vector<Jacobian> jacobians_of(const Chain& chain);

}  // namespace marfa::transfer
