#include "writers/nemesis_table.hpp"

#include <fmt/format.h>

#include <bit>
#include <climits>
#include <cmath>

#include "common/text.hpp"

namespace marfa::writers {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr double stored_scale = 1e20;
constexpr std::size_t values_per_block = 1 << 20;

/// In the order of NEMESIS's gas numbers, from 1, as archNEMESIS 1.1 lists them. It has no 128.
constexpr std::string_view gases =
    "H2O CO2 O3 N2O CO CH4 O2 NO SO2 NO2 NH3 HNO3 OH HF HCl HBr HI ClO OCS H2CO HOCl N2 HCN "
    "CH3Cl H2O2 C2H2 C2H6 PH3 C2N2 C4H2 HC3N C2H4 GeH4 C3H8 HCOOH H2S COF2 SF6 H2 He AsH3 C3H4 "
    "ClONO2 HO2 O NO+ CH3OH H C6H6 CH3CN CH2NH C2H3CN HCP CS HC5N HC7N C2H5CN CH3NH2 HNC Na K "
    "TiO VO CH2CCH2 C4N2 C5H5N C5H4N2 C7H8 C8H6 C5H5CN HOBr CH3Br CF4 SO3 Ne Ar COCl2 SO H2SO4 "
    "e- H3+ FeH AlO AlCl AlF AlH BeH C2 CaF CaH H- CaO CH CH3 CH3F CN CP CrH HD+ HeH+ KCl KF "
    "LiCl LiF LiH LiH+ MgF MgH MgO NaCl NaF NaH NH NS OH+ cis-P2H2 trans-P2H2 PH PN PO PS ScH "
    "SH SiH SiH2 SiH4 SiO ? SiS TiH Cl2 ClO2 BrO IO NO3 BrO2 IO2 CS2 CH3I NF3 S2 COFCl HONO "
    "ClNO2 ";

/// The isotopologues whose numbers NEMESIS and HITRAN exchange.
struct Exchange {
    std::string_view formula;
    int one, other;
};
constexpr Exchange exchanges[] = {{"NO2", 2, 3}, {"OCS", 4, 5}, {"H2S", 2, 3}};

std::int32_t option_number(const sdk::Context& context, const char* name, int least) {
    const double number = context.option(name).number();
    if (number < least || number > 9999) {
        throw sdk::BadInput(fmt::format("'{}' must be from {} to 9999", name, least));
    }
    return static_cast<std::int32_t>(number);
}

std::int32_t gas_number(const sdk::Context& context, std::string_view formula) {
    if (context.options().has("gas_id")) {
        return option_number(context, "gas_id", 1);
    }
    std::string_view rest = gases;
    for (std::int32_t number = 1; !rest.empty(); ++number) {
        if (support::lower_case(support::take_word(rest)) == support::lower_case(formula)) {
            return number;
        }
    }
    throw sdk::BadInput(
        fmt::format("NEMESIS has no number for {}: give this output a 'gas_id'", formula));
}

/// 0 stands for the natural mixture. The result's mass tells if it is of one isotopologue.
std::int32_t isotopologue_number(const sdk::Context& context, const sdk::Result& result) {
    if (context.options().has("isotopologue_id")) {
        return option_number(context, "isotopologue_id", 0);
    }
    std::vector<int> known, matching;
    for (const marfa_isotopologue& row : context.isotopologues()) {
        if (row.molecule == context.molecule() && row.number != 0) {
            known.push_back(row.number);
            if (std::abs(row.mass - result.molar_mass) < 1e-12 * row.mass) {
                matching.push_back(row.global_id != 0 ? row.number : 0);
            }
        }
    }
    if (known.size() < 2 || matching.empty()) {
        return 0;
    }
    if (matching.size() > 1 || matching[0] == 0) {
        throw sdk::BadInput(
            "this table is of one isotopologue, whose number in NEMESIS is not certain: give this "
            "output an 'isotopologue_id'");
    }
    for (const auto& [formula, one, other] : exchanges) {
        if (formula == result.molecule && (matching[0] == one || matching[0] == other)) {
            return one + other - matching[0];
        }
    }
    return matching[0];
}

}  // namespace

std::vector<sdk::Option> with_nemesis_options(std::vector<sdk::Option> options) {
    options.push_back({.name = "gas_id",
                       .type = MARFA_TYPE_INTEGER,
                       .help = "NEMESIS's number of the gas, if its formula does not tell"});
    options.push_back({.name = "isotopologue_id",
                       .type = MARFA_TYPE_INTEGER,
                       .help = "NEMESIS's; by default 0 for a mixture, or that of the only one"});
    return options;
}

void NemesisHeader::add_real(double value) {
    words.push_back(std::bit_cast<std::int32_t>(static_cast<float>(value)));
}

void NemesisHeader::add_reals(std::span<const double> values) {
    for (const double value : values) {
        add_real(value);
    }
}

NemesisTable::NemesisTable(const sdk::Context& context, const sdk::Result& result,
                           std::uint64_t point_count, std::size_t g_count)
    : context_(context),
      rectangle_(result),
      gas_(gas_number(context, result.molecule)),
      isotopologue_(isotopologue_number(context, result)),
      point_count_(point_count),
      g_count_(g_count) {
    // NEMESIS finds a value by the number of its four-byte record.
    if (point_count * (g_count * result.level_count + 1) + 2 * result.level_count + 200 > INT_MAX) {
        throw sdk::BadInput(
            "a NEMESIS table holds fewer than 2^31 values: use fewer levels or points");
    }
}

std::uint64_t NemesisTable::bytes() const {
    return 2 * point_count_ * g_count_ * rectangle_.rows.size() * sizeof(float);
}

void NemesisTable::add_counts(NemesisHeader& header) const {
    header.add_integer(rectangle_.pressures.size());
    header.add_integer(rectangle_.temperatures.size());
}

void NemesisTable::add_gas(NemesisHeader& header) const {
    header.words.insert(header.words.end(), {gas_, isotopologue_});
}

void NemesisTable::add_levels(NemesisHeader& header) const {
    for (const double pressure : rectangle_.pressures) {
        header.add_real(pressure / bar_per_atm);
    }
    header.add_reals(rectangle_.temperatures);
}

void NemesisTable::begin(const sdk::Result& result, const sdk::Destination& destination) {
    path_ = destination.path();
    scratch_.emplace(destination.scratch(), support::File::Mode::write);
    support::write_new_file(destination.sidecar(".record.yaml"), result.record);
}

void NemesisTable::write(std::size_t level, std::uint64_t first,
                         std::span<const double> values) const {
    std::vector<float> stored(values.size());
    std::ranges::transform(values, stored.begin(),
                           [](double value) { return static_cast<float>(value * stored_scale); });
    scratch_->write((rectangle_.rows[level] * point_count_ * g_count_ + first) * sizeof(float),
                    std::span<const float>(stored));
}

void NemesisTable::finish(NemesisHeader header, bool reverses) {
    header.words[0] = static_cast<std::int32_t>(header.words.size() + 1);
    support::File file(path_, support::File::Mode::write);
    file.write(0, std::span<const std::int32_t>(header.words));

    const std::size_t rows = rectangle_.rows.size();
    const std::size_t length = std::max<std::size_t>(values_per_block / (rows * g_count_), 1);
    context_.parallel_for((point_count_ + length - 1) / length, [&](std::size_t block) {
        const std::uint64_t first = block * length;
        const std::size_t count = std::min<std::uint64_t>(length, point_count_ - first);
        std::vector<float> row(count * g_count_), values(row.size() * rows);
        for (std::size_t level = 0; level < rows; ++level) {
            scratch_->read((level * point_count_ + first) * g_count_ * sizeof(float),
                           std::span(row));
            for (std::size_t point = 0; point < count; ++point) {
                float* place =
                    &values[((reverses ? count - 1 - point : point) * rows + level) * g_count_];
                for (std::size_t g = 0; g < g_count_; ++g) {
                    place[g] = row[point * g_count_ + g];
                }
            }
        }
        const std::uint64_t before = reverses ? point_count_ - first - count : first;
        file.write((header.words.size() + before * rows * g_count_) * sizeof(float),
                   std::span<const float>(values));
    });
    file.close();
    scratch_.reset();
}

}  // namespace marfa::writers
