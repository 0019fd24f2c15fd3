// The Fortran MARFA's line databases: 36-byte binary records.
#include <fmt/format.h>
#include <marfa/sdk/reader.hpp>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <limits>

namespace marfa::readers {
namespace {

struct [[gnu::packed]] Record {
    double wavenumber;
    float intensity;
    float air_half_width;
    float self_half_width;
    float lower_state_energy;
    float temperature_exponent;
    std::uint32_t code;  // 100 * index + molecule
    float air_shift;
};

constexpr std::size_t record_size = 36;
static_assert(sizeof(Record) == record_size && std::endian::native == std::endian::little);

struct Species {
    std::uint32_t code;
    std::uint16_t molecule;
    std::uint16_t isotopologue;
};

/// By index, which counts isotopologues through the molecules, from H2O to HNO3.
constexpr auto species_by_index = [] {
    constexpr std::array isotopologue_counts{9, 13, 18, 5, 9, 4, 6, 3, 2, 1, 2, 2};
    std::array<Species, 75> species{};
    species[0].code = 100;  // matches no code with index 0
    std::uint32_t index = 0;
    std::uint16_t molecule = 0;
    for (const int count : isotopologue_counts) {
        ++molecule;
        for (int isotopologue = 1; isotopologue <= count; ++isotopologue) {
            ++index;
            species[index] = {100 * index + molecule, molecule,
                              static_cast<std::uint16_t>(isotopologue)};
        }
    }
    return species;
}();

Record record_at(const char* data, std::size_t index) {
    Record record;
    std::memcpy(&record, data + index * record_size, record_size);
    return record;
}

/// The code is a known one only if the species has the same.
const Species& species_of(std::uint32_t code) {
    return species_by_index[std::min<std::size_t>(code / 100, species_by_index.size() - 1)];
}

bool is_wavenumber(double value) {
    return value > 0 && value < 1e7;
}

bool is_magnitude(float value) {
    return value >= 0 && value <= std::numeric_limits<float>::max();
}

/// The first field that cannot be right, or nullptr.
const char* impossible_field(const Record& record) {
    // clang-format off
    return species_of(record.code).code != record.code ? "isotopologue code"
         : !is_wavenumber(record.wavenumber)           ? "wavenumber"
         : !is_magnitude(record.intensity)             ? "intensity"
         : !is_magnitude(record.air_half_width)        ? "air half-width"
         : !is_magnitude(record.self_half_width)       ? "self half-width"
         : !std::isfinite(record.lower_state_energy)   ? "lower-state energy"
         : !std::isfinite(record.temperature_exponent) ? "temperature exponent"
         : !std::isfinite(record.air_shift)            ? "air shift"
         : nullptr;
    // clang-format on
}

std::string describe_fault(Record record) {
    if (record.code >= 1 && record.code <= species_by_index.back().molecule) {
        return fmt::format(
            "the isotopologue code {} names no isotopologue, as happens when the converter meets "
            "one that it does not know; use the .par file itself",
            +record.code);
    }
    return fmt::format(
        "the {} is impossible\n  wavenumber {}, intensity {}, half-widths {} and {}, energy {}, "
        "exponent {}, code {}, shift {}",
        impossible_field(record), +record.wavenumber, +record.intensity, +record.air_half_width,
        +record.self_half_width, +record.lower_state_energy, +record.temperature_exponent,
        +record.code, +record.air_shift);
}

/// Consecutive records by column: the quick way in, with no branch for each record.
class Batch {
public:
    static constexpr std::size_t capacity = 240;

    /// Returns false if a record needs a closer look.
    bool load(const char* data, std::size_t count) {
        std::uint32_t unknown = 0;
        for (std::size_t i = 0; i < count; ++i) {
            const char* record = data + i * record_size;
            const auto word = [record](std::size_t offset) {
                float value = 0;
                std::memcpy(&value, record + offset, sizeof value);
                return value;
            };
            const auto code = std::bit_cast<std::uint32_t>(word(offsetof(Record, code)));
            const Species& species = species_of(code);
            unknown |= species.code ^ code;
            molecule_[i] = species.molecule;
            isotopologue_[i] = species.isotopologue;
            std::memcpy(&wavenumber_[i], record, sizeof(double));
            intensity_[i] = word(offsetof(Record, intensity));
            air_half_width_[i] = word(offsetof(Record, air_half_width));
            self_half_width_[i] = word(offsetof(Record, self_half_width));
            lower_state_energy_[i] = word(offsetof(Record, lower_state_energy));
            temperature_exponent_[i] = word(offsetof(Record, temperature_exponent));
            air_shift_[i] = word(offsetof(Record, air_shift));
            asm volatile("");  // GCC would vectorise this loop, to a third of its speed
        }
        std::uint32_t faults = 0;  // in the sign bit
        const auto bits = [](float value) { return std::bit_cast<std::uint32_t>(value); };
        const auto not_finite = [&](float value) {
            return (bits(value) & 0x7F80'0000) + 0x80'0000;
        };
        const auto not_magnitude = [&](float value) { return bits(value) | not_finite(value); };
        for (std::size_t i = 0; i < count; ++i) {
            const auto single = [i](const Column<double>& column) {
                return static_cast<float>(column[i]);
            };
            faults |= not_magnitude(single(intensity_)) | not_magnitude(air_half_width_[i]) |
                      not_magnitude(self_half_width_[i]) | not_finite(single(lower_state_energy_)) |
                      not_finite(temperature_exponent_[i]) | not_finite(single(air_shift_)) |
                      not_magnitude(single(wavenumber_) - 1e-30F) |
                      bits(9.9e6F - single(wavenumber_));
        }
        count_ = count;
        return unknown == 0 && faults >> 31 == 0;
    }

    [[nodiscard]] sdk::Lines lines() const {
        return {count_,
                wavenumber_.data(),
                intensity_.data(),
                lower_state_energy_.data(),
                air_shift_.data(),
                air_half_width_.data(),
                self_half_width_.data(),
                temperature_exponent_.data(),
                molecule_.data(),
                isotopologue_.data(),
                0,
                nullptr,
                nullptr};
    }

private:
    template <class T>
    using Column = std::array<T, capacity>;

    std::size_t count_ = 0;
    Column<double> wavenumber_{}, intensity_{}, lower_state_energy_{}, air_shift_{};
    Column<float> air_half_width_{}, self_half_width_{}, temperature_exponent_{};
    Column<std::uint16_t> molecule_{}, isotopologue_{};
};

class MarfaReader {
public:
    explicit MarfaReader(const sdk::Context& context) : context_(context) {}

    static int recognise(std::string_view name, std::string_view head) {
        const std::size_t count = std::min<std::size_t>(head.size() / record_size, 20);
        std::size_t good = 0;
        for (std::size_t i = 0; i < count; ++i) {
            good += impossible_field(record_at(head.data(), i)) == nullptr ? 1 : 0;
        }
        if (2 * good > count) {
            return MARFA_MINE;
        }
        // NAME.MM, unless it is text.
        const std::size_t dot = name.find_last_not_of("0123456789");
        const bool named_so =
            dot != std::string_view::npos && name.substr(dot).size() == 3 && name[dot] == '.';
        const bool is_text =
            head.size() >= record_size && head.find('\0') == std::string_view::npos;
        return good > 0 || (named_so && !is_text) ? MARFA_MAYBE_MINE : MARFA_NOT_MINE;
    }

    void read(sdk::LineSource& source, sdk::LineSink& /*sink*/) const {
        File file{source.stream().name()};
        source.parse_blocks(record_size, [&file](const sdk::Block& block, sdk::LineSink& sink) {
            parse(block, file, sink);
        });
        if (file.records == file.at_zero) {
            throw sdk::BadInput(file.name + " is empty: it holds no MARFA line records");
        }
        if (file.at_zero > 0) {
            context_.warn(fmt::format("{}: left out {} records that are blank or at 0 cm-1",
                                      file.name, file.at_zero.load()));
        }
    }

private:
    struct File {
        std::string name;
        std::atomic<std::uint64_t> records = 0;
        std::atomic<std::uint64_t> at_zero = 0;
    };

    static void parse(const sdk::Block& block, File& file, sdk::LineSink& sink) {
        const std::size_t whole = block.size / record_size;
        std::size_t count = whole;
        if (block.is_last != 0 && count >= 2) {
            // The Fortran converter writes its last record twice.
            const char* last = block.data + (count - 1) * record_size;
            count -= std::memcmp(last - record_size, last, record_size) == 0 ? 1 : 0;
        }
        Batch batch;
        for (std::size_t first = 0; first < count; first += Batch::capacity) {
            const std::size_t size = std::min(Batch::capacity, count - first);
            if (batch.load(block.data + first * record_size, size)) {
                sink.append(batch.lines());
                continue;
            }
            for (std::size_t i = first; i < first + size; ++i) {
                add_or_refuse(record_at(block.data, i), block.first_record + i, file, sink);
            }
        }
        if (const std::size_t rest = block.size % record_size; rest != 0) {
            throw sdk::BadInput(
                fmt::format("{}, record {}: the record is cut short: it has {} of {} bytes",
                            file.name, block.first_record + whole, rest, record_size));
        }
        file.records += count;
    }

    static void add_or_refuse(const Record& record, std::uint64_t number, File& file,
                              sdk::LineSink& sink) {
        if (record.wavenumber == 0) {
            ++file.at_zero;  // the converter leaves a blank record for each line that it skips
            return;
        }
        if (impossible_field(record) != nullptr) {
            throw sdk::BadInput(
                fmt::format("{}, record {}: {}", file.name, number, describe_fault(record)));
        }
        const Species& species = species_of(record.code);
        sink.add({record.wavenumber, record.intensity, record.lower_state_energy, record.air_shift,
                  record.air_half_width, record.self_half_width, record.temperature_exponent,
                  species.molecule, species.isotopologue});
    }

    sdk::Context context_;
};

}  // namespace
}  // namespace marfa::readers

MARFA_PLUGINS(marfa::sdk::reader<marfa::readers::MarfaReader>({
    .name = "marfa",
    .summary = "The Fortran MARFA's binary line databases (NAME.MM)",
}))
