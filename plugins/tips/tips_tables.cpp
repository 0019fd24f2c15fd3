#include "tips/tips_tables.hpp"

#include <fmt/format.h>
#include <marfa/sdk/isotopologues.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "common/file.hpp"
#include "support/partition_sums.hpp"

namespace marfa::tips {
namespace {

struct Header {
    std::array<char, 16> signature;
    std::uint32_t year;
    std::uint32_t entry_count;
};

struct Entry {
    std::uint16_t molecule;
    std::uint16_t isotopologue;
    std::uint32_t offset;  // of the sums, in bytes
    std::uint32_t count;
    std::array<char, 8> step;  // a double, not aligned
};

static_assert(sizeof(Header) == 24 && sizeof(Entry) == 20);
static_assert(std::endian::native == std::endian::little);

constexpr std::array<char, 16> signature{"marfa tips 1\n"};
constexpr std::uint32_t largest_count = 1 << 20;

}  // namespace

std::optional<double> declared_partition_sum(const sdk::Context& context, int isotopologue,
                                             double temperature) {
    const sdk::DeclaredIsotopologue* declared = sdk::find_declared(context, isotopologue);
    if (declared == nullptr || declared->count == 0) {
        return std::nullopt;
    }
    return support::interpolate_partition_sum({declared->temperatures, declared->count},
                                              {declared->partition_sums, declared->count},
                                              temperature, declared->source);
}

TipsTables::TipsTables(const sdk::Context& context, std::uint32_t year)
    : context_(context), year_(year) {
    const support::File file(fmt::format("{}/tips/tips{}.bin", context.data_folder(), year),
                             support::File::Mode::read);
    const auto require = [&](bool condition) {
        if (!condition) {
            throw std::runtime_error(
                fmt::format("{} is not TIPS-{} in the format 'marfa tips 1'", file.path(), year));
        }
    };
    Header header{};
    file.read(0, std::span(&header, 1));
    require(header.signature == signature && header.year == year &&
            header.entry_count < largest_count);
    std::vector<Entry> entries(header.entry_count);
    file.read(sizeof header, std::span(entries));

    for (const Entry& entry : entries) {
        if (entry.molecule == context.molecule()) {
            const auto step = std::bit_cast<double>(entry.step);
            require(entry.count >= 3 && entry.count < largest_count && step > 1);
            Table& table = tables_[entry.isotopologue] = {step, std::vector<double>(entry.count)};
            file.read(entry.offset, std::span(table.sums));
        }
    }
}

double TipsTables::partition_sum(int isotopologue, double temperature) const {
    const auto found = tables_.find(isotopologue);
    if (found == tables_.end()) {
        if (const auto sum = declared_partition_sum(context_, isotopologue, temperature)) {
            return *sum;
        }
        throw sdk::BadInput(
            fmt::format("TIPS-{} has no partition sums for {}", year_, name_of(isotopologue)));
    }
    const Table& table = found->second;
    const double lowest = table.node(0);
    const double highest = table.node(table.sums.size() - 1);
    if (!(temperature >= lowest && temperature <= highest)) {
        throw sdk::BadInput(fmt::format(
            "the temperature {} K is outside the TIPS-{} partition sums for {}, which cover {} to "
            "{} K",
            temperature, year_, name_of(isotopologue), lowest, highest));
    }
    // A few published tables are all zero, or negative at 1 K.
    const double sum = table.interpolate(temperature);
    if (!(sum > 0)) {
        throw sdk::BadInput(
            fmt::format("TIPS-{} has no usable partition sum for {} at {} K: its table gives {:g}",
                        year_, name_of(isotopologue), temperature, sum));
    }
    return sum;
}

std::string TipsTables::name_of(int isotopologue) const {
    if (const sdk::DeclaredIsotopologue* declared = sdk::find_declared(context_, isotopologue)) {
        return declared->name;
    }
    for (const marfa_isotopologue& known : context_.isotopologues()) {
        if (known.molecule == context_.molecule()) {
            return fmt::format("{} isotopologue {}", known.formula, isotopologue);
        }
    }
    return fmt::format("molecule {}, isotopologue {}", context_.molecule(), isotopologue);
}

double TipsTables::Table::node(std::size_t index) const {
    return std::max(1.0, static_cast<double>(index) * step);
}

/// As TIPS prescribes: Lagrange's polynomial through four nodes, or three in an outermost interval.
double TipsTables::Table::interpolate(double temperature) const {
    const auto above = static_cast<std::size_t>(std::ceil(temperature / step));
    const std::size_t first = std::max<std::size_t>(above, 2) - 2;
    const std::size_t last = std::min(above + 1, sums.size() - 1);
    double sum = 0;
    for (std::size_t i = first; i <= last; ++i) {
        double numerator = 1;
        double denominator = 1;
        for (std::size_t j = first; j <= last; ++j) {
            if (j != i) {
                numerator *= temperature - node(j);
                denominator *= node(i) - node(j);
            }
        }
        sum += numerator / denominator * sums[i];
    }
    return sum;
}

}  // namespace marfa::tips
