// What rows.hpp does within one layer, in double precision and with its derivatives.
#pragma once

#include "transfer/rows.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace marfa::transfer {

/// A gas's absorption coefficient across a layer, by the rules of start_profile. At the share f of
/// the way it has a term in held^f, and perhaps one that is linear in f.
struct Curve {
    Row held;        // the ratio of the ends, kept between `least` and its inverse
    Row node_ratio;  // from each node to the next
    Row correction;  // on that term, which makes Simpson's rule exact
    Row bend;        // d ln(correction) / d ln(held)
    double least;
};

enum class Form { linear, exponential, falls_steeply, rises_steeply };

inline Form form_of(double start, double end, double least) {
    const double ratio = end / start;
    return !(ratio > 0 && ratio < HUGE_VAL) ? Form::linear
           : ratio < least                  ? Form::falls_steeply
           : ratio > 1 / least              ? Form::rises_steeply
                                            : Form::exponential;
}

inline void find_curve(const Row& starts, const Row& ends, std::size_t spaces, Curve& curve) {
    const double spacing = 1 / static_cast<double>(spaces);
    Row logarithms{};
    for (std::size_t i = 0; i < row_length; ++i) {
        curve.held[i] = form_of(starts[i], ends[i], curve.least) == Form::linear
                            ? 1
                            : std::clamp(ends[i] / starts[i], curve.least, 1 / curve.least);
        logarithms[i] = std::log(curve.held[i]) * spacing;
        curve.node_ratio[i] = -logarithms[i];
    }
    to_transmittances(curve.node_ratio);
    for (std::size_t i = 0; i < row_length; ++i) {
        const double u = logarithms[i];
        if (std::abs(u) < 0.01) {
            curve.correction[i] = 1;
            curve.bend[i] = 0;
            continue;
        }
        const double w = (curve.node_ratio[i] - 1) / (curve.node_ratio[i] + 1), rest = 3 - w * w;
        curve.correction[i] = 6 * w / (u * rest);
        curve.bend[i] = ((1 - w * w) * (3 + w * w) / (2 * w * rest) - 1 / u) * spacing;
    }
}

/// Adds the gas's coefficient to each of the layer's nodes.
inline void add_curve(const Row& starts, const Row& ends, const Curve& curve,
                      std::span<Row> nodes) {
    Row power{}, at_start{}, at_end{};
    for (std::size_t i = 0; i < row_length; ++i) {
        const Form form = form_of(starts[i], ends[i], curve.least);
        const double factor = form == Form::linear          ? 0
                              : form == Form::falls_steeply ? ends[i] / curve.least
                                                            : starts[i];
        power[i] = factor * curve.correction[i];
        at_start[i] = starts[i] - factor;
        at_end[i] = form == Form::linear || form == Form::rises_steeply
                        ? ends[i] - factor * curve.held[i]
                        : 0;
    }
    for (std::size_t node = 0; node < nodes.size(); ++node) {
        const double f = static_cast<double>(node) / static_cast<double>(nodes.size() - 1);
        for (std::size_t i = 0; i < row_length; ++i) {
            nodes[node][i] += power[i] + (1 - f) * at_start[i] + f * at_end[i];
            power[i] *= curve.node_ratio[i];
        }
    }
}

/// From a value's derivatives by the nodes' coefficients, adds to those by the two ends. Returns
/// that by ln(least).
inline Row pull_back_curve(const Row& starts, const Row& ends, const Curve& curve,
                           std::span<const Row> by_nodes, Row& by_start, Row& by_end) {
    Row power = curve.correction, plain{}, far{}, curved{}, far_curved{}, by_least{};
    for (std::size_t node = 0; node < by_nodes.size(); ++node) {
        const double f = static_cast<double>(node) / static_cast<double>(by_nodes.size() - 1);
        for (std::size_t i = 0; i < row_length; ++i) {
            const double by_node = by_nodes[node][i];
            plain[i] += by_node;
            far[i] += f * by_node;
            curved[i] += by_node * power[i];
            far_curved[i] += f * by_node * power[i];
            power[i] *= curve.node_ratio[i];
        }
    }
    for (std::size_t i = 0; i < row_length; ++i) {
        const double near = plain[i] - far[i], held = curve.held[i];
        const double by_logarithm = far_curved[i] + curve.bend[i] * curved[i];
        switch (form_of(starts[i], ends[i], curve.least)) {
            case Form::linear:
                by_start[i] += near;
                by_end[i] += far[i];
                break;
            case Form::exponential:
                by_start[i] += curved[i] - by_logarithm;
                by_end[i] += by_logarithm / held;
                break;
            case Form::falls_steeply:
                by_start[i] += near;
                by_end[i] += (curved[i] - near) / held;
                by_least[i] = ends[i] / held * (by_logarithm - curved[i] + near);
                break;
            case Form::rises_steeply:
                by_start[i] += curved[i] - far[i] * held;
                by_end[i] += far[i];
                by_least[i] = starts[i] * (far[i] * held - by_logarithm);
                break;
        }
    }
    return by_least;
}

/// The means of u^n exp(-depth u) for u from 0 to 1, for n from 0 to 3. The derivative of each by
/// the depth is minus the next.
inline std::array<double, 4> moments_of(double depth, double passed) {
    if (std::abs(depth) < 0.03) {
        const double m3 =
            1. / 4 - depth * (1. / 5 - depth * (1. / 12 - depth * (1. / 42 - depth / 192)));
        const double m2 = (depth * m3 + passed) * (1. / 3), m1 = (depth * m2 + passed) / 2;
        return {depth * m1 + passed, m1, m2, m3};
    }
    const double inverse = 1 / depth, m0 = (1 - passed) * inverse;
    const double m1 = (m0 - passed) * inverse, m2 = (2 * m1 - passed) * inverse;
    return {m0, m1, m2, (3 * m2 - passed) * inverse};
}

}  // namespace marfa::transfer
