// Partition sums from the user's files of temperature and Q: HITRAN's q7.txt, ExoMol's .pf.
#include <fmt/format.h>
#include <marfa/sdk/isotopologues.hpp>
#include <marfa/sdk/tips.hpp>

#include <algorithm>

#include "support/companions.hpp"
#include "support/exomol_names.hpp"
#include "support/partition_sums.hpp"
#include "support/user_table.hpp"
#include "tips/tips_tables.hpp"

namespace marfa::tips {
namespace {

using support::PartitionSums;

constexpr std::string_view temperature_names = "t temperature temp";
constexpr std::string_view sum_names =
    "q partition_sum partition_function total_internal_partition_sum tips pf qt q_t qtot q_tot z";

/// What must be added to the column's numbers to give kelvins.
double kelvin_offset(const support::UserTable& table, const support::Heading& heading) {
    const std::string unit = support::plain_unit(heading.unit);
    if (support::is_one_of(unit, "c degc celsius")) {
        return 273.15;
    }
    // Other words in brackets may belong to a title.
    if (support::is_one_of(unit, "f degf fahrenheit r degr rankine ev mev mk kk 1000k 103k")) {
        table.refuse_headings(fmt::format("the temperature must be in K or degC, not {}",
                                          support::quoted(heading.unit)));
    }
    return 0;
}

PartitionSums read_table(const sdk::Context& context, const std::string& path) {
    sdk::Stream stream = context.open(path);
    const support::UserTable table(context, stream,
                                   {.test = support::names_all({temperature_names, sum_names}),
                                    .needs = "a temperature and a partition sum, as in 'T [K], Q'",
                                    .unnamed_width = 2});
    const auto columns = table.columns({temperature_names, sum_names});
    const double offset = kelvin_offset(table, table.headings()[columns[0]]);
    const std::string& sum_name = table.headings()[columns[1]].name;
    if (sum_name.starts_with("log") || sum_name.starts_with("ln") || sum_name.starts_with("lg")) {
        table.refuse_headings("give the partition sum itself, not its logarithm");
    }
    std::map<double, double> rows;
    for (std::size_t row = 0; row < table.row_count(); ++row) {
        const double temperature = table.number(row, columns[0]) + offset;
        const double sum = table.number(row, columns[1]);
        if (temperature < 0 || sum < 0) {
            table.refuse_row(row, "neither the temperature nor the partition sum can be negative");
        }
        // Tables may begin at 0 K, or with Q rounded to 0.
        if (temperature > 0 && sum > 0 && rows.emplace(temperature, sum).first->second != sum) {
            table.refuse_row(row, fmt::format("there are two rows for {} K", temperature));
        }
    }
    if (rows.size() < 2) {
        throw sdk::BadInput(table.file() +
                            " needs two rows or more of temperature and partition sum");
    }
    PartitionSums sums{table.file()};
    for (const auto& [temperature, sum] : rows) {
        sums.add(temperature, sum);
    }
    return sums;
}

/// qN.txt has HITRAN's global id, and an ExoMol file its isotopologue's atoms.
const marfa_isotopologue* named_by(const std::string& path,
                                   std::span<const marfa_isotopologue> known) {
    const std::string name = support::lower_case(support::file_name(path));
    for (const marfa_isotopologue& candidate : known) {
        if (support::is_in_hitran(candidate) &&
            name.starts_with(fmt::format("q{}.", candidate.global_id))) {
            return &candidate;
        }
    }
    return support::find_exomol_isotopologue(support::exomol_slug(path), known);
}

class UserTables {
public:
    explicit UserTables(const sdk::Context& context) : context_(context) {
        const std::vector<sdk::Value> files = context.option("files").items();
        if (context.options().has("isotopologues")) {
            const std::vector<sdk::Value> numbers = context.option("isotopologues").items();
            if (numbers.size() != files.size()) {
                throw sdk::BadInput("isotopologues needs one number for each of the files");
            }
            for (std::size_t i = 0; i < files.size(); ++i) {
                const std::string path = files[i].text();
                if (const std::string other = other_molecule_in(path); !other.empty()) {
                    throw sdk::BadInput(
                        fmt::format("{} is for {}, by its name, not for this gas", path, other));
                }
                add(numbered_, numbers[i].integer(), path);
            }
        } else {
            for (const sdk::Value& file : files) {
                add_by_name(file.text());
            }
        }
        if (const std::string others = context.option("others").text(); others != "none") {
            others_.emplace(context, static_cast<std::uint32_t>(std::stoi(others.substr(4))));
        }
    }

    [[nodiscard]] double partition_sum(int isotopologue, double temperature) const {
        if (const auto table = numbered_.find(isotopologue); table != numbered_.end()) {
            return table->second.at(temperature);
        }
        // The line lists, which are read after this instance is made, declare these.
        if (const auto* declared = sdk::find_declared(context_, isotopologue)) {
            if (const auto table = by_slug_.find(declared->name); table != by_slug_.end()) {
                return table->second.at(temperature);
            }
        }
        if (const auto sum = declared_partition_sum(context_, isotopologue, temperature)) {
            return *sum;
        }
        if (!others_) {
            throw sdk::BadInput(fmt::format(
                "none of the files has the partition sums of isotopologue {}: add one, or set the "
                "option others to tips2025",
                isotopologue));
        }
        return others_->partition_sum(isotopologue, temperature);
    }

private:
    /// The formula, if the name is ExoMol's for another molecule than this gas.
    [[nodiscard]] std::string other_molecule_in(const std::string& path) const {
        const auto known = context_.isotopologues();
        const auto named = support::parse_isotopologue(support::exomol_slug(path));
        const std::string formula = named ? support::formula_of(*named, known) : "";
        const auto is_this_gas = [&](const marfa_isotopologue& row) {
            return row.molecule == context_.molecule() && row.formula == formula;
        };
        return std::ranges::any_of(known, is_this_gas) ? "" : formula;
    }

    void add_by_name(const std::string& path) {
        const marfa_isotopologue* named = named_by(path, context_.isotopologues());
        const std::string other = named != nullptr && named->molecule != context_.molecule()
                                      ? named->formula
                                      : other_molecule_in(path);
        if (!other.empty()) {
            context_.info(fmt::format("{} is for {}, and is not used for this gas", path, other));
        } else if (named != nullptr) {
            add(numbered_, std::int64_t{named->number}, path);
        } else if (const std::string slug(support::exomol_slug(path)); !slug.empty()) {
            add(by_slug_, slug, path);
        } else {
            context_.open(path).peek(1);  // a missing file is the first fault to tell
            throw sdk::BadInput(path +
                                ": the name does not tell the isotopologue, as q7.txt or "
                                "12C-16O__Li2015.pf would; set the option isotopologues");
        }
    }

    template <class Key>
    void add(std::map<Key, PartitionSums>& tables, const Key& key, const std::string& path) const {
        if (const auto [first, is_new] = tables.emplace(key, read_table(context_, path)); !is_new) {
            throw sdk::BadInput(fmt::format("{} and {} are both for isotopologue {}",
                                            first->second.source, path, key));
        }
    }

    sdk::Context context_;
    std::map<std::int64_t, PartitionSums> numbered_;
    std::map<std::string, PartitionSums> by_slug_;  // those that HITRAN does not list
    std::optional<TipsTables> others_;
};

}  // namespace
}  // namespace marfa::tips

MARFA_PLUGINS(marfa::sdk::tips<marfa::tips::UserTables>({
    .name = "table",
    .summary = "Partition sums from your own files: HITRAN's q*.txt and ExoMol's .pf",
    .options =
        {{.name = "files",
          .type = MARFA_TYPE_PATH,
          .flags = MARFA_OPTION_REQUIRED | MARFA_OPTION_LIST,
          .help = "One for each isotopologue, with rows of temperature and partition sum."},
         {.name = "isotopologues",
          .type = MARFA_TYPE_INTEGER,
          .flags = MARFA_OPTION_LIST,
          .help = "HITRAN's number within the molecule for each file, if the names do not tell."},
         {.name = "others",
          .type = MARFA_TYPE_TEXT,
          .default_value = "none",
          .help = "The edition to use for isotopologues that have no file.",
          .choices = {"none", "tips2025", "tips2021", "tips2017"}}},
}))
