#include "readers/exomol_widths.hpp"

#include <fmt/format.h>

namespace marfa::readers {
namespace {

constexpr std::int64_t last_column = 1000;

LabelColumns label_columns_of(const ExomolContext& context, const ExomolDefinition& definition) {
    LabelColumns columns = definition.label_columns;
    for (const auto& [label, option] : {std::pair{label_v, "v_column"}, {label_k, "k_column"}}) {
        if (context.options().has(option)) {
            const std::int64_t column = context.option(option).integer();
            if (column < 5 || column > last_column) {
                throw sdk::BadInput(fmt::format(
                    "{} must be from 5 to {}: the first four columns are the id, E, g and J",
                    option, last_column));
            }
            columns[label] = static_cast<std::size_t>(column);
        }
    }
    return columns;
}

std::string in_words(const Width& width, const std::string& source) {
    return fmt::format("{:.5g} cm-1/atm with the exponent {}, from {}", width.half_width,
                       width.exponent, source);
}

}  // namespace

const Width* ExomolWidths::Gas::find(const ExomolState& upper, const ExomolState& lower) const {
    if (const Width* width = table ? table->find(upper, lower) : nullptr) {
        return width;
    }
    if (uncovered) {
        return &*uncovered;
    }
    return table ? table->find_last(upper, lower) : nullptr;
}

ExomolWidths::ExomolWidths(const ExomolContext& context, const ExomolFiles& files,
                           const ExomolDefinition& definition, std::span<const std::string> wanted)
    : context_(context),
      columns_(label_columns_of(context, definition)),
      general_(definition.general.width()),
      general_source_("the default of " + definition.file) {
    if (context.options().has("half_width")) {
        general_ = {context.option("half_width").number(),
                    context.option("temperature_exponent").number()};
        general_source_ = "the option half_width";
    }
    self_ = &load("self", files, definition);
    for (std::size_t column = 0; column < wanted.size(); ++column) {
        const std::string& name = wanted[column];
        const std::string suffix = name.substr(name.find('_') + 1);
        const bool is_exponent = name.starts_with("n_");
        if ((is_exponent || name.starts_with("gamma_")) &&
            suffix.find_first_of("_/") == suffix.npos) {
            Gas& gas = load(suffix, files, definition);
            (is_exponent ? gas.exponent_column : gas.width_column) = column;
            if (&gas != self_ && gas.table && std::ranges::count(others_, &gas) == 0) {
                others_.push_back(&gas);
            }
        }
    }
    choose_air(files, definition);
    describe(files);
}

ExomolWidths::Gas& ExomolWidths::load(const std::string& name, const ExomolFiles& files,
                                      const ExomolDefinition& definition) {
    const auto [place, is_new] = gases_.try_emplace(name);
    Gas& gas = place->second;
    if (!is_new) {
        return gas;
    }
    auto stream = files.open_broadening(files.broadening_name(name));
    if (const auto entry = definition.broadeners.find(name); entry != definition.broadeners.end()) {
        if (!stream && entry->second.file.ends_with(".broad")) {
            stream = files.open_broadening(entry->second.file);
        }
        // Without the file, the width beyond Jmax would be too small for the strongest lines.
        if (stream) {
            gas.uncovered = entry->second.width();
            gas.uncovered_source = definition.file;
        }
    }
    if (stream) {
        gas.table.emplace(context_, *stream, columns_);
    }
    return gas;
}

void ExomolWidths::choose_air(const ExomolFiles& files, const ExomolDefinition& definition) {
    const std::string name = support::lower_case(context_.option("air").text());
    const Gas* chosen = &load(name, files, definition);
    if (!chosen->table && name != "air") {
        throw sdk::BadInput(fmt::format("air: {} needs {} beside {}", context_.option("air").text(),
                                        files.broadening_name(name), files.path(".trans")));
    }
    if (!chosen->table && !general_) {
        if (others_.empty()) {
            throw sdk::BadInput(fmt::format(
                "{} has no air .broad file, and no .def or .def.json file gives a default width: "
                "add one, or set the reader's option air or half_width",
                files.path("")));
        }
        chosen = others_[0];
        context_.log_warning(fmt::format(
            "{} has no air .broad file and no default width, so those of {} stand for air's; "
            "choose with the reader's option air or half_width",
            files.path(""), chosen->table->file()));
    }
    air_.table = chosen->table;
    const bool takes_general = !chosen->table || context_.options().has("half_width");
    air_.uncovered = takes_general ? general_ : chosen->uncovered;
    air_.uncovered_source = takes_general ? general_source_ : chosen->uncovered_source;
}

void ExomolWidths::describe(const ExomolFiles& files) const {
    const auto source_of = [&](const Gas& gas) {
        std::string text = "those of " + gas.table->file();
        for (const auto& [label, name] : {std::pair{label_v, "v"}, {label_k, "K"}}) {
            if (gas.table->needs(label)) {
                text += fmt::format(", with {} from the states' column {}", name, columns_[label]);
            }
        }
        return text + "; beyond its rows, " +
               (gas.uncovered ? in_words(*gas.uncovered, gas.uncovered_source) : "the last row's");
    };
    const std::string set = files.path("");
    if (air_.table) {
        context_.log_info(fmt::format("{}: the widths for air are {}", set, source_of(air_)));
    } else {
        const std::string text =
            fmt::format("{}: no .broad file has widths for air, which are all {}", set,
                        in_words(*air_.uncovered, air_.uncovered_source));
        std::set<std::string> unused = files.broadeners();
        unused.erase("self");
        if (unused.empty() || !others_.empty() || context_.options().has("half_width")) {
            context_.log_info(text);
        } else {
            context_.log_warning(fmt::format(
                "{}; those for {} are used only by a mixture, or with the reader's option air",
                text, support::joined({unused.begin(), unused.end()})));
        }
    }
    context_.log_info(
        fmt::format("{}: the self widths are {}", set,
                    self_->table ? source_of(*self_) : "air's: no .broad file has any"));
    for (const auto& [name, gas] : gases_) {
        if (std::ranges::count(others_, &gas) > 0) {
            context_.log_info(
                fmt::format("{}: the widths for {} are {}", set, name, source_of(gas)));
        }
    }
}

LabelColumns ExomolWidths::label_columns() const {
    LabelColumns needed = {};
    for (const auto& [name, gas] : gases_) {
        for (const Label label : {label_v, label_k}) {
            if (gas.table && gas.table->needs(label)) {
                needed[label] = columns_[label];
            }
        }
    }
    return needed;
}

const Width* ExomolWidths::width_in(Gas& gas, const ExomolState& upper, const ExomolState& lower) {
    const Width* width = gas.find(upper, lower);
    if (width == nullptr && general_) {
        gas.gap_count.fetch_add(1, std::memory_order_relaxed);
        return &*general_;
    }
    return width;
}

void ExomolWidths::add(sdk::LineRecord line, const ExomolState& upper, const ExomolState& lower,
                       LineOutput& out) {
    const Width* air = width_in(air_, upper, lower);
    if (air == nullptr) {
        throw sdk::BadInput(
            fmt::format("{} has no row for this line, and no .def or .def.json file gives a "
                        "default width: add one, or set the reader's option half_width",
                        air_.table->file()));
    }
    const Width* self = self_->find(upper, lower);
    if (self == nullptr && self_->table) {
        self_->gap_count.fetch_add(1, std::memory_order_relaxed);
    }
    line.air_half_width = static_cast<float>(air->half_width);
    line.temperature_exponent = static_cast<float>(air->exponent);
    line.self_half_width = static_cast<float>((self != nullptr ? self : air)->half_width);
    out.add(line);

    const auto set_columns = [&](const Gas& gas, const Width* width) {
        if (width != nullptr && gas.width_column) {
            out.set_extra(*gas.width_column, width->half_width);
        }
        if (width != nullptr && gas.exponent_column) {
            out.set_extra(*gas.exponent_column, width->exponent);
        }
    };
    set_columns(*self_, self);
    for (Gas* gas : others_) {
        set_columns(*gas, width_in(*gas, upper, lower));
    }
}

void ExomolWidths::report_gaps(const sdk::Context& context, const std::string& file) {
    const auto report = [&](Gas& gas) {
        if (const std::uint64_t count = gas.gap_count.exchange(0); count > 0) {
            context.warn(
                fmt::format("{}: {} lines fall between the rows of {}, and take {}", file, count,
                            gas.table->file(),
                            &gas == self_ ? "air's width" : in_words(*general_, general_source_)));
        }
    };
    report(air_);
    for (auto& [name, gas] : gases_) {
        report(gas);
    }
}

}  // namespace marfa::readers
