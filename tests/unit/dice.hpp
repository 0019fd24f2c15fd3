// Seeded draws for property tests.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <random>
#include <string>

namespace marfa::tests {

/// Draws by arithmetic alone, so that a seed means one case with every standard library.
class Dice {
public:
    explicit Dice(std::uint64_t seed) : engine_(seed) {}
    double uniform(double low, double high) {
        return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
    }
    double log_uniform(double low, double high) {
        return low * std::pow(high / low, uniform(0, 1));
    }
    bool chance(double share) { return uniform(0, 1) < share; }
    template <class T>
    T one_of(std::initializer_list<T> choices) {
        return choices.begin()[engine_() % choices.size()];
    }

private:
    std::mt19937_64 engine_;
};

/// MARFA_TEST_EFFORT=100 runs a hundred times the cases, and 0.1 a tenth.
inline int cases(int usual) {
    const char* effort = std::getenv("MARFA_TEST_EFFORT");
    return static_cast<int>(usual * (effort != nullptr ? std::stod(effort) : 1));
}

}  // namespace marfa::tests
