#include "tools/fortran_database.hpp"

#include "kernel/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

namespace marfa::tools {
namespace {

struct [[gnu::packed]] Record {
    double wavenumber;
    float intensity, air_half_width, self_half_width, lower_state_energy, temperature_exponent;
    std::int32_t code;  // 100 * index + molecule; the index counts through the molecules
    float air_shift;
};

static_assert(sizeof(Record) == 36);

/// How many isotopologues have a code, from H2O to HNO3.
constexpr std::array coded_isotopologues{9, 13, 18, 5, 9, 4, 6, 3, 2, 1, 2, 2};

class Encoder {
public:
    explicit Encoder(int molecule)
        : molecule_(molecule),
          coded_(coded_isotopologues[static_cast<std::size_t>(molecule - 1)]),
          earlier_(std::accumulate(coded_isotopologues.begin(),
                                   coded_isotopologues.begin() + molecule - 1, 0)) {}

    void encode(const marfa_lines& lines, std::vector<Record>& records) {
        for (std::size_t i = 0; i < lines.count; ++i) {
            if (lines.isotopologue[i] > coded_) {
                continue;
            }
            const auto narrow = [&](double value) {
                if (std::abs(value) > std::numeric_limits<float>::max()) {
                    throw BadInput(fmt::format(
                        "the line at {} cm-1 has the value {}, which single precision cannot hold",
                        lines.wavenumber[i], value));
                }
                return static_cast<float>(value);
            };
            const double exact = lines.intensity[i];
            const float intensity = narrow(exact);
            const float energy = narrow(lines.lower_state_energy[i]);
            records.push_back({lines.wavenumber[i], intensity, lines.air_half_width[i],
                               lines.self_half_width[i], energy, lines.temperature_exponent[i],
                               100 * (earlier_ + lines.isotopologue[i]) + molecule_,
                               narrow(lines.air_shift[i])});
            if (std::abs(intensity - exact) > 1e-6 * exact) {
                ++(intensity == 0 ? vanished_ : coarsened_);
            }
            energy_error_ = std::max(energy_error_, std::abs(energy - lines.lower_state_energy[i]));
        }
    }

    void report(const lines::MoleculeTally& tally, host::Services& services) const {
        const double total = std::reduce(tally.intensities.begin(), tally.intensities.end());
        for (auto number = static_cast<std::size_t>(coded_) + 1; number < tally.counts.size();
             ++number) {
            if (tally.counts[number] != 0) {
                services.log(Severity::warning,
                             fmt::format("the MARFA binary has no code for isotopologue {}: left "
                                         "out its {} lines, {:.3g} % of the intensity at 296 K",
                                         number, tally.counts[number],
                                         total > 0 ? 100 * tally.intensities[number] / total : 0));
            }
        }
        if (vanished_ + coarsened_ != 0) {
            services.log(Severity::warning,
                         fmt::format("in single precision, {} intensities became 0 and {} more are "
                                     "off by over 1e-6; such weak lines can matter in a hot gas, "
                                     "and a store (.lines) keeps them",
                                     vanished_, coarsened_));
        }
        services.log(Severity::info,
                     fmt::format("single precision keeps 7 digits of intensities and shifts, and "
                                 "moved lower-state energies by up to {:.1g} cm-1",
                                 energy_error_));
    }

private:
    int molecule_, coded_, earlier_;
    std::uint64_t vanished_ = 0, coarsened_ = 0;
    double energy_error_ = 0;
};

}  // namespace

void check_fortran_molecule(const Molecules& molecules, int molecule) {
    if (molecule < 1 || molecule > static_cast<int>(coded_isotopologues.size())) {
        throw BadInput("the MARFA binary has codes for molecules 1 to 12 (H2O to HNO3), not for " +
                       molecules.formula(molecule) + ": write a store (.lines)");
    }
}

std::uint64_t write_fortran_database(lines::LineSorter& sorter, io::NewFile& file,
                                     host::Services& services) {
    if (sorter.tally().size() != 1) {
        std::vector<std::string> formulas;
        for (const auto& entry : sorter.tally()) {
            formulas.push_back(services.molecules().formula(entry.first));
        }
        throw BadInput("a MARFA binary holds one molecule, and the list has " + joined(formulas) +
                       ": choose one with --molecule");
    }
    const auto& [molecule, tally] = *sorter.tally().begin();
    check_fortran_molecule(services.molecules(), molecule);
    Encoder encoder(molecule);
    std::uint64_t count = 0;
    std::vector<Record> records;
    sorter.drain(molecule, 8192, [&](const marfa_lines& lines) {
        records.clear();
        encoder.encode(lines, records);
        file.write(count * sizeof(Record), records.data(), records.size() * sizeof(Record));
        count += records.size();
    });
    if (count == 0) {
        throw BadInput("the MARFA binary has no code for any isotopologue in the list");
    }
    // Readers count a doubled last record once, so a true pair needs a third.
    if (std::array<Record, 2> last{}; count >= 2) {
        file.read((count - 2) * sizeof(Record), last.data(), sizeof last);
        if (std::memcmp(&last[0], &last[1], sizeof(Record)) == 0) {
            file.write(count * sizeof(Record), last.data(), sizeof(Record));
        }
    }
    file.close();
    encoder.report(tally, services);
    return count;
}

}  // namespace marfa::tools
