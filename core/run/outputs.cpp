#include "run/outputs.hpp"

#include "kernel/base/text.hpp"
#include "kernel/config/path_key.hpp"
#include "kernel/config/slots.hpp"
#include "kernel/spectroscopy/warnings.hpp"
#include "run/listed_grid.hpp"
#include "run/output_checks.hpp"
#include "transfer/light_path.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace marfa::run {
namespace {

using Kind = io::OutputTarget::Kind;

constexpr std::size_t most_jacobian_rows = 1'000'000;  // for one variable

bool is_within(const std::filesystem::path& inner, const std::filesystem::path& outer) {
    return std::mismatch(outer.begin(), outer.end(), inner.begin(), inner.end()).first ==
           outer.end();
}

/// Such a writer keeps that option, which it may have had before the host gave the name a meaning.
bool has_option_derivative(host::Host& host, const config::Slot& slot) {
    const InstalledPlugin writer = host.find(slot, nullptr);
    return std::ranges::any_of(
        std::span(writer.descriptor->options, writer.descriptor->option_count),
        [](const marfa_option& option) { return same_name(option.name, "derivative"); });
}

}  // namespace

std::vector<marfa_level> given_levels_of(const transfer::Mixture& mixture, std::size_t gas) {
    std::vector<marfa_level> levels;
    for (std::size_t i = 0; i < mixture.given_levels().size(); ++i) {
        levels.push_back(mixture.level(gas, i));
    }
    return levels;
}

std::string gas_name(const config::Description& description, const Molecules& molecules,
                     std::size_t gas) {
    std::string name;
    for (std::size_t i = 0; i < description.gases.size(); ++i) {
        if (gas == i || gas == config::total) {
            name.append(name.empty() ? "" : "+") +=
                molecules.formula(description.gases[i].molecule);
        }
    }
    return name;
}

config::Node record_of(config::Node record, config::Quantity quantity) {
    record.set("config", settings_for(*record.find("config"), quantity));
    return record;
}

struct Outputs::Output {
    config::Slot slot;
    transfer::Product product;
    std::optional<io::OutputTarget> target;
    std::vector<std::uint32_t> numbers;  // of the levels asked for

    /// Of its rows: those levels, or all the profile's for a derivative along it.
    std::vector<std::uint32_t> row_numbers;
    std::vector<marfa_level> levels;

    std::string molecule, atmosphere, light_path, instrument, record;
    std::optional<std::string> gas;  // for the record of a run of species
    marfa_result result{};

    std::vector<config::Variable>
        variables;  // of the derivative that it holds, or of those beside the value
    std::vector<std::array<std::string, 3>> names;  // that `items` point to
    std::vector<marfa_derivative> items;
    std::vector<marfa_level> by_levels;
    marfa_derivatives derivatives{};
    const marfa_writer_derivatives* beside = nullptr;  // if it holds them beside the value

    std::uint64_t bytes = 0;
    std::optional<io::StagedOutput> staged;
    std::mutex mutex;
    const marfa_writer* callbacks = nullptr;
    host::Choice writer;  // last, so that it ends before all that it points to

    void find_names(const config::Description& description, const Molecules& molecules) {
        molecule = gas_name(description, molecules, product.gas);
        result.molecule = molecule.c_str();
        names.resize(variables.size());
        items.resize(variables.size());
        for (std::size_t i = 0; i < variables.size(); ++i) {
            const std::string by = name_of(variables[i], description, molecules);
            names[i] = {by, fmt::format("d_{}_d_{}", name_of(product.quantity), by),
                        unit_of(product.quantity, variables[i])};
            items[i] = {names[i][0].c_str(), names[i][1].c_str(), names[i][2].c_str()};
        }
        result.quantity = product.by ? items[0].quantity : name_of(product.quantity);
        result.unit = product.by ? items[0].unit : unit_of(product.quantity);
        derivatives = {items.size(), items.data(), by_levels.size(),
                       by_levels.empty() ? nullptr : by_levels.data()};
    }
};

Outputs::Outputs(host::Host& host, const config::Description& description, const Plugins& plugins,
                 const transfer::Mixture& mixture, const RunOptions& options) {
    if (options.in_memory) {
        config::Output asked{{}, description.quantity};
        for (const std::uint32_t number : options.levels) {
            asked.levels.push_back({number, number, {}});
        }
        const std::vector numbers = level_numbers(asked, mixture.given_levels());
        for (const std::uint32_t number : numbers) {
            levels_.push_back(number - 1);
        }
        const auto name =
            options.gas.empty() ? description.output_gas : config::Node::string(options.gas);
        const Molecules& molecules = host.services().molecules();
        transfer::Product product{find_gas(description, molecules, asked.quantity, name, {}),
                                  asked.quantity};
        route(description, mixture, product, numbers, {nullptr, 0});
        for (const config::Variable by : description.derivatives) {
            product.by = by;
            derivative_rows_ +=
                route(description, mixture, product, numbers, {nullptr, derivative_rows_});
        }
    } else {
        for (const config::Output& asked : description.outputs) {
            add(host, description, plugins, mixture, asked);
        }
        for (const config::Variable by : description.derivatives) {
            if (std::ranges::none_of(wanted_,
                                     [&](const auto& each) { return each.first.by == by; })) {
                host.services().log(
                    Severity::warning,
                    fmt::format("no output holds the derivative by {0}: write netCDF, or give an "
                                "output 'derivative: {0}'",
                                name_of(by, description, host.services().molecules())));
            }
        }
        if (description.listed_grid &&
            description.listed_grid->origin == config::ListedGrid::Origin::memory) {
            unsaved_grid_ = plugins.output_grid().wavenumbers;
        }
    }
    transfer::check_products(host.services(), description, mixture, plugins.grid, wanted_);
    for (std::size_t level = 0; !options.in_memory && level < mixture.level_count(); ++level) {
        if (std::ranges::any_of(wanted_, [&](const auto& each) { return is_about(each, level); })) {
            levels_.push_back(level);
        }
    }
}

std::size_t Outputs::route(const config::Description& description, const transfer::Mixture& mixture,
                           transfer::Product product, std::span<const std::uint32_t> numbers,
                           Route first) {
    const bool is_jacobian = product.by && description.path.joins_levels(product.quantity);
    const std::size_t rows = is_jacobian ? mixture.given_levels().size() : 1;  // for each number
    if (is_jacobian && numbers.size() * rows > most_jacobian_rows) {
        fail(description.path.place,
             fmt::format("the derivatives of {} levels by each of {} are more than the limit of {} "
                         "spectra: choose fewer 'levels'",
                         numbers.size(), rows, most_jacobian_rows));
    }
    const auto want = [&](const transfer::Product& what, std::size_t level) -> std::vector<Route>& {
        routes_[what].resize(mixture.level_count());
        wanted_[what].resize(mixture.level_count());
        wanted_[what][level] = true;
        return routes_[what][level];
    };
    for (const std::size_t number : numbers) {
        product.end = is_jacobian ? std::optional(number - 1) : std::nullopt;
        for (std::size_t row = 0; row < rows; ++row, ++first.row) {
            want(product, is_jacobian ? row : number - 1).push_back(first);
        }
        if (product.quantity == config::Quantity::brightness_temperature &&
            description.instrument) {
            want(product.value(), number - 1);  // its derivative is found from the radiance
        }
    }
    return numbers.size() * rows;
}

void Outputs::add_derivatives(const config::Description& description,
                              const transfer::Mixture& mixture, Output& output) {
    transfer::Product product = output.product;
    const bool joins_levels = description.path.joins_levels(product.quantity);
    if (product.by) {
        output.variables = {*product.by};
        if (joins_levels) {
            if (output.numbers.size() != 1) {
                fail(output.slot.place,
                     "along a profile, a 'derivative' has a spectrum for each level at which the "
                     "variable changes: choose the one level whose value it is of, as in 'levels: "
                     "1'");
            }
            output.light_path += fmt::format(
                "; the derivative of the value at level {}, by each level", output.numbers[0]);
            output.levels = given_levels_of(mixture, product.gas);
            output.row_numbers.resize(output.levels.size());
            std::iota(output.row_numbers.begin(), output.row_numbers.end(), 1);
        }
        return;
    }
    output.beside =
        description.derivatives.empty()
            ? nullptr
            : output.writer.instance->find<marfa_writer_derivatives>(MARFA_WRITER_DERIVATIVES);
    if (output.beside != nullptr) {
        output.variables = description.derivatives;
        output.by_levels =
            joins_levels ? given_levels_of(mixture, product.gas) : std::vector<marfa_level>();
        for (std::size_t i = 0; i < output.variables.size(); ++i) {
            product.by = output.variables[i];
            route(description, mixture, product, output.numbers, {&output, 0, i});
        }
    }
}

void Outputs::add(host::Host& host, const config::Description& description, const Plugins& plugins,
                  const transfer::Mixture& mixture, const config::Output& asked) {
    const Molecules& molecules = host.services().molecules();
    auto output = std::make_unique<Output>();
    const config::Slot& slot = output->slot = asked.writer;
    const bool picks_derivative = asked.derivative && !has_option_derivative(host, slot);
    if (asked.derivative && !picks_derivative) {
        output->slot.options.add("derivative", *asked.derivative);
    }
    const std::size_t index = find_gas(description, molecules, asked.quantity,
                                       asked.gas ? asked.gas : description.output_gas, slot.place);
    output->product = {index, asked.quantity};
    if (picks_derivative) {
        output->product.by = picked_variable(description, molecules, *asked.derivative, index);
    }
    const bool is_total = index == config::total;
    const config::Gas& gas =
        is_total ? *std::ranges::max_element(description.gases, {}, &config::Gas::cutoff)
                 : description.gases[index];
    if (description.has_species) {
        output->gas = is_total ? "total" : gas_name(description, molecules, index);
    }
    if (gas.atmosphere) {
        output->atmosphere = std::filesystem::path(gas.atmosphere->path).filename();
    }
    output->writer = host.choose(slot, is_total ? 0 : gas.molecule);
    output->callbacks = output->writer.instance->find<marfa_writer>(MARFA_WRITER);
    const sum::Grid& grid = plugins.output_grid();
    check_flags(slot, *output->writer.instance, grid, picks_derivative);
    output->row_numbers = output->numbers = level_numbers(asked, mixture.given_levels());
    for (const std::uint32_t number : output->numbers) {
        output->levels.push_back(mixture.level(index, number - 1));
    }

    output->light_path = transfer::in_words(description.path, asked.quantity);
    output->instrument = plugins.instrument ? plugins.instrument->words() : "";
    add_derivatives(description, mixture, *output);
    route(description, mixture, output->product, output->numbers, {output.get(), 0});
    output->result = {
        .path = slot.path.c_str(),
        .molecule = "",
        .quantity = "",
        .unit = "",
        .atmosphere = output->atmosphere.c_str(),
        .record = "",
        .cutoff = gas.cutoff,
        .start = grid.axis.start,
        .step = grid.axis.step,
        .point_count = grid.size(),
        .level_count = output->levels.size(),
        .levels = output->levels.data(),
        .level_numbers = output->row_numbers.data(),
        .wavenumbers = grid.is_even() ? nullptr : grid.wavenumbers.data(),
        .resolving_power = grid.constant_resolving_power(),
        .gas_count = static_cast<std::uint32_t>(is_total ? description.gases.size() : 1),
        .molar_mass = is_total ? NAN : spectroscopy::molar_mass(molecules, gas),
        .light_path = output->light_path.c_str(),
        .instrument = output->instrument.c_str()};
    output->find_names(description, molecules);
    config::at(slot.place, [&] {
        if (output->beside != nullptr) {
            output->writer.instance->call(output->beside->expect, &output->derivatives);
        }
        output->writer.instance->call(output->callbacks->plan, &output->result, &output->bytes);
        output->target.emplace(slot.path, (output->callbacks->flags & MARFA_WRITES_FOLDER) != 0);
    });
    const io::OutputTarget& target = *output->target;
    for (const auto& earlier : outputs_) {
        const io::OutputTarget& other = *earlier->target;
        if (target.path() == other.path() ||
            (other.kind() == Kind::file && is_within(target.path(), other.path())) ||
            (target.kind() == Kind::file && is_within(other.path(), target.path()))) {
            fail(slot.place, fmt::format("two outputs have the same path: {} and {}",
                                         earlier->slot.path, slot.path));
        }
    }
    outputs_.push_back(std::move(output));
}

void Outputs::learn_of_lines(host::Services& services, const config::Description& description,
                             const Lines& lines) {
    const Molecules& molecules = services.molecules();
    for (const auto& output : outputs_) {
        output->find_names(description, molecules);
        if (output->product.gas == config::total) {
            continue;
        }
        const config::Gas& gas = description.gases[output->product.gas];
        output->result.molar_mass = spectroscopy::molar_mass(molecules, gas);
        if (const std::optional<GasLines>& own = lines[output->product.gas];
            own && (output->callbacks->flags & MARFA_WRITES_SPECIES_TABLE) != 0) {
            spectroscopy::warn_of_isotopologue_table(services, gas, own->list.census.isotopologues,
                                                     output->slot.path);
        }
    }
}

Outputs::Outputs(Outputs&&) noexcept = default;
Outputs::~Outputs() = default;

transfer::Product Outputs::main_product() const {
    transfer::Product main = outputs_.empty() ? wanted_.begin()->first : outputs_[0]->product;
    for (const auto& [product, levels] : wanted_) {
        main.gas = product.gas == main.gas ? main.gas : config::total;
    }
    return main;
}

std::vector<OutputSummary> Outputs::summary() const {
    std::vector<OutputSummary> summaries;
    for (const auto& output : outputs_) {
        summaries.push_back({output->slot.path, output->writer.resolved.find("plugin")->text,
                             output->levels.size(), output->bytes});
    }
    return summaries;
}

std::optional<io::OutputTarget> Outputs::first_on_disk() const {
    for (const auto& output : outputs_) {
        if (output->target->kind() != Kind::stream) {
            return output->target;
        }
    }
    return std::nullopt;
}

std::string Outputs::settings() const {
    std::string text;
    for (const auto& output : outputs_) {
        text += to_yaml(output->writer.resolved) + output->molecule + output->result.quantity;
        for (const std::uint32_t number : output->numbers) {
            text += fmt::format(" {}", number);
        }
    }
    return text;
}

void Outputs::protect(std::vector<std::string> inputs) {
    inputs_ = std::move(inputs);
    for (const auto& output : outputs_) {
        const io::OutputTarget& target = *output->target;
        const io::Names known =
            target.kind() == Kind::file ? io::Names{target.path().filename()} : io::Names{};
        config::at(output->slot.place, [&] { target.check_replaceable(known, inputs_); });
    }
}

void Outputs::drop_derivatives() {
    std::erase_if(wanted_, [](const auto& each) { return each.first.by.has_value(); });
    derivative_rows_ = 0;
}

void Outputs::claim() {
    for (const auto& output : outputs_) {
        if (!output->staged) {
            output->staged.emplace(*output->target);
        }
    }
}

std::uint64_t Outputs::room_wanted(const std::filesystem::path& folder) const {
    std::uint64_t bytes = 0;
    for (const auto& output : outputs_) {
        if (output->staged->shares_disk_with(folder)) {
            bytes += output->bytes - std::min(output->bytes, output->staged->bytes_on_disk());
        }
    }
    return bytes;
}

void Outputs::begin(const config::Node& record, io::Journal* journal) {
    claim();
    journal_ = journal;
    for (const auto& output : outputs_) {
        config::Node own = record_of(record, output->product.quantity);
        config::Node settings = *own.find("config");
        if (output->beside == nullptr) {
            config::take(settings, "derivatives");
        }
        if (!unsaved_grid_.empty()) {
            const bool is_stream = output->target->kind() == Kind::stream;
            settings.set("wavenumbers",
                         keep_wavenumbers(unsaved_grid_, output->target->path(),
                                          is_stream ? nullptr : &output->staged->destination()));
        }
        own.set("config", std::move(settings));
        config::Node& written = own.add("output", output->writer.resolved);
        if (output->product.by) {
            written.add("derivative", config::Node::string(output->items[0].variable));
        }
        if (output->gas) {
            written.add("gas", config::Node::string(*output->gas));
        }
        config::Node& numbers = written.add("levels", config::Node::list());
        for (const std::uint32_t number : output->numbers) {
            numbers.items.push_back(config::Node::number(number));
        }
        output->record = to_yaml(own);
        output->result.record = output->record.c_str();
        output->writer.instance->call(output->callbacks->begin, &output->result,
                                      &output->staged->destination());
        output->staged->check(inputs_);  // what exists already shows a clash before the work
    }
}

void Outputs::write(transfer::Product product, const marfa_tile& tile) {
    for (const auto& [output, row, derivative] : routes_.at(product)[tile.level]) {
        if (output == nullptr) {
            const std::size_t first = row * (values_.size() / levels_.size()) + tile.first_point;
            std::copy_n(tile.values, tile.count, &(product.by ? derivatives_ : values_)[first]);
            continue;
        }
        if (journal_ != nullptr) {
            journal_->make_room(tile.count * sizeof(float));
        }
        std::unique_lock lock(output->mutex, std::defer_lock);
        if ((output->callbacks->flags & MARFA_WRITES_CONCURRENTLY) == 0) {
            lock.lock();
        }
        const marfa_tile own{row, tile.first_point, tile.count, tile.values};
        const host::Instance& writer = *output->writer.instance;
        derivative ? writer.call(output->beside->write, *derivative, &own)
                   : writer.call(output->callbacks->write, &own);
    }
}

void Outputs::commit() {
    std::vector<io::StagedOutput*> staged;
    for (const auto& output : outputs_) {
        output->writer.instance->call(output->callbacks->finish);
        staged.push_back(&*output->staged);
    }
    // A stream may lead to the journal's disk, and what has gone into it cannot be written again.
    const auto is_stream = [](const auto& output) {
        return output->target->kind() == Kind::stream;
    };
    if (journal_ != nullptr && std::ranges::any_of(outputs_, is_stream)) {
        journal_->remove();
    }
    io::StagedOutput::commit(staged, inputs_);
    if (journal_ != nullptr) {
        journal_->remove();
    }
}

void Outputs::close() noexcept {
    for (const auto& output : outputs_) {
        output->writer.instance.reset();
        output->staged.reset();
    }
}

}  // namespace marfa::run
