#include "transfer/convolver.hpp"

#include "kernel/base/buffer.hpp"
#include "transfer/derivatives.hpp"
#include "transfer/light_path.hpp"
#include "transfer/links.hpp"

#include <algorithm>

namespace marfa::transfer {
namespace {

constexpr std::size_t most_kept_bytes = std::size_t{64} << 20;
constexpr std::size_t most_kept_windows = 1 << 16;
constexpr std::size_t shortest_shown_block = 16;

std::size_t slot_count(const Instrument& instrument) {
    return std::min(instrument.period().windows, most_kept_windows);
}

std::size_t kept_points(const Chain& chain, const Product& product) {
    const bool is_kept =
        product.quantity == config::Quantity::brightness_temperature && !product.by;
    return is_kept ? chain.instrument->shown().size() : 0;
}

class Convolution final : public Link {
public:
    Convolution(const Chain& chain, Parts parts, Consumer next,
                const std::function<void()>& checkpoint)
        : chain_(chain),
          next_(std::move(next)),
          checkpoint_(checkpoint),
          convolver_(*chain.instrument),
          radiance_scale_(radiance_scale(chain.description.path, chain.mixture, chain.grid)) {
        for (const auto& [product, levels] : chain.wanted) {
            const std::size_t count = spectrum_count(levels, parts);
            Spectra& spectra = spectra_[product];
            spectra.values.reserve(count * chain.grid.size());
            spectra.shown.reserve(count * kept_points(chain, product));
            moments_.reserve(count * moments_per_level(chain));
            for (std::size_t step = 0, place = 0; step < chain.levels.size(); ++step) {
                spectra.places.push_back(levels[chain.levels[step]] ? place++ % count : 0);
            }
        }
    }

    [[nodiscard]] Consumer consumer() const override {
        return [this](Product product, const sum::Tile& tile) {
            std::ranges::copy(tile.values, spectrum(product, tile.level) + tile.first);
        };
    }

    void finish(const Part& part) override {
        const std::size_t shown = chain_.instrument->shown().size();
        const std::size_t length = std::clamp(block_length * shown / chain_.grid.size(),
                                              shortest_shown_block, block_length);
        for (const auto& [product, levels] : chain_.wanted) {
            std::vector<std::size_t> steps;
            std::vector<SpectrumView> spectra;
            for (std::size_t step = part.first_step; step < part.end_step; ++step) {
                if (levels[chain_.levels[step]]) {
                    steps.push_back(step);
                    spectra.push_back({spectrum(product, step), moments(spectra.size())});
                }
            }
            find_moments(spectra);
            const auto convolve = [&, which = product](std::size_t point, std::size_t count) {
                std::vector<float> values(steps.size() * count);
                convolver_.apply(spectra, point, count, values.data());
                for (std::size_t i = 0; i < steps.size(); ++i) {
                    const std::span own(&values[i * count], count);
                    if (which.quantity == config::Quantity::brightness_temperature) {
                        to_temperatures(which, steps[i], point, own);
                    }
                    next_(which, {steps[i], static_cast<multigrid::Index>(point), own});
                }
            };
            for_blocks(steps.empty() ? 0 : shown, length, checkpoint_, convolve);
        }
    }

private:
    struct Spectra {
        Buffer<float> values;
        Buffer<float> shown;              // of a brightness temperature, its radiances
        std::vector<std::size_t> places;  // in `values`, of each wanted step
    };

    [[nodiscard]] float* spectrum(Product product, std::size_t step) const {
        const Spectra& spectra = spectra_.at(product);
        return &spectra.values[spectra.places[step] * chain_.grid.size()];
    }

    [[nodiscard]] double* moments(std::size_t index) const {
        return &moments_[index * moments_per_level(chain_)];
    }

    void find_moments(std::span<const SpectrumView> spectra) const {
        const Stretches& stretches = chain_.instrument->stretches();
        if (stretches.length() == 0) {
            return;
        }
        const std::size_t length = 4 * block_length / stretches.length() * stretches.length();
        for_blocks(chain_.grid.size(), length, checkpoint_, [&](auto point, auto count) {
            for (std::size_t i = 0; i < spectra.size(); ++i) {
                stretches.find_moments({spectra[i].values + point, count},
                                       moments(i) + stretches.moment_count(point));
            }
        });
    }

    /// From the scaled radiances at consecutive points shown, or from their derivatives. The
    /// radiances come first, and are kept for those.
    void to_temperatures(const Product& product, std::size_t step, std::size_t first,
                         std::span<float> values) const {
        const std::size_t of_value =
            product.end ? std::ranges::find(chain_.levels, *product.end) - chain_.levels.begin()
                        : step;
        const Spectra& kept = spectra_.at(product.value());
        float* radiances =
            &kept.shown[kept.places[of_value] * chain_.instrument->shown().size() + first];
        if (!product.by) {
            std::ranges::copy(values, radiances);
        }
        for (std::size_t done = 0; done < values.size(); done += row_length) {
            const std::size_t count = std::min(row_length, values.size() - done);
            Row row{};
            std::transform(radiances + done, radiances + done + count, row.begin(),
                           [&](float value) { return value / radiance_scale_; });
            const Row wavenumbers = wavenumbers_of(chain_.instrument->shown(), first + done, count);
            if (product.by) {
                const double scale =
                    slope_scale(chain_, product, chain_.levels[step], radiance_scale_);
                to_brightness_slopes(wavenumbers, row);
                for (std::size_t i = 0; i < count; ++i) {
                    row[i] *= values[done + i] / scale;
                }
            } else {
                to_brightness_temperatures(wavenumbers, row);
            }
            narrow(row, 1, count, &values[done]);
        }
    }

    const Chain& chain_;
    Consumer next_;
    const std::function<void()>& checkpoint_;
    Convolver convolver_;
    double radiance_scale_;
    std::map<Product, Spectra> spectra_;
    Buffer<double> moments_;  // of one product at a time, by spectrum
};

}  // namespace

Convolver::Convolver(const Instrument& instrument)
    : instrument_(instrument),
      period_(instrument.period()),
      slots_(slot_count(instrument)),
      room_(static_cast<std::int64_t>(memory(instrument))) {}

std::size_t Convolver::memory(const Instrument& instrument) {
    // Twice the estimate, since windows differ with their place among the stretches.
    return std::min(most_kept_bytes,
                    2 * slot_count(instrument) * instrument.usual_terms() * sizeof(double));
}

const ShortWindow& Convolver::window(std::size_t point, Scratch& scratch) {
    std::unique_lock<std::mutex> lock;
    Slot* slot = point < slots_.size() ? &slots_[point] : nullptr;
    if (slot != nullptr && !slot->is_filled && room_ > 0) {
        lock = std::unique_lock(slot->mutex);
    }
    if (slot != nullptr && slot->is_filled) {
        return slot->window;
    }
    instrument_.shorten(point, scratch.plain, scratch.window);
    if (slot != nullptr && lock.owns_lock()) {
        room_ -= std::ssize(scratch.window.factors) * std::int64_t{sizeof(double)};
        slot->window = scratch.window;
        slot->is_filled = true;
    }
    return scratch.window;
}

void Convolver::apply(std::span<const SpectrumView> spectra, std::size_t first, std::size_t count,
                      float* rows) {
    Scratch scratch;
    for (std::size_t point = first; point < first + count; ++point) {
        instrument_.stretches().sum(window(point % period_.windows, scratch),
                                    point / period_.windows * period_.stride, spectra,
                                    rows + (point - first), count);
    }
}

std::unique_ptr<Link> make_convolution(const Chain& chain, Parts parts, Consumer next,
                                       const std::function<void()>& checkpoint) {
    return std::make_unique<Convolution>(chain, parts, std::move(next), checkpoint);
}

std::uint64_t convolution_memory(const Chain& chain, Parts parts) {
    std::uint64_t all = 0, most = 0;
    for (const auto& [product, levels] : chain.wanted) {
        all += spectrum_count(levels, parts) * (chain.grid.size() + kept_points(chain, product));
        most = std::max(most, spectrum_count(levels, parts));
    }
    return all * sizeof(float) + most * moments_per_level(chain) * sizeof(double) +
           Convolver::memory(*chain.instrument);
}

}  // namespace marfa::transfer
