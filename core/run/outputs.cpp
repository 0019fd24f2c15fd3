#include "run/outputs.hpp"

#include "kernel/config/path_key.hpp"
#include "kernel/spectroscopy/warnings.hpp"
#include "transfer/light_path.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace marfa::run {
namespace {

using Kind = io::OutputTarget::Kind;

std::vector<std::uint32_t> level_numbers(const config::Output& output,
                                         std::span<const marfa_level> levels) {
    if (output.levels.empty() && output.quantity == config::Quantity::transit_depth) {
        const auto lowest = std::ranges::min_element(levels, {}, &marfa_level::height);
        return {static_cast<std::uint32_t>(lowest - levels.begin() + 1)};
    }
    const std::size_t level_count = levels.size();
    std::vector<std::uint32_t> numbers(output.levels.empty() ? level_count : 0);
    std::iota(numbers.begin(), numbers.end(), 1);
    std::vector<bool> seen(level_count + 1);
    for (const config::LevelRange& range : output.levels) {
        if (range.last == 0 || range.last > level_count) {
            fail(range.place, fmt::format("there is no level {}: the levels are 1 to {}",
                                          range.last, level_count));
        }
        for (std::size_t number = range.first; number <= range.last; ++number) {
            if (seen[number]) {
                fail(range.place, fmt::format("level {} is listed twice", number));
            }
            seen[number] = true;
            numbers.push_back(static_cast<std::uint32_t>(number));
        }
    }
    return numbers;
}

bool is_within(const std::filesystem::path& inner, const std::filesystem::path& outer) {
    return std::mismatch(outer.begin(), outer.end(), inner.begin(), inner.end()).first ==
           outer.end();
}

}  // namespace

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
    std::vector<std::uint32_t> numbers;
    std::vector<marfa_level> levels;
    std::string molecule, atmosphere, light_path, instrument, record;
    std::optional<std::string> gas;  // for the record of a run of species
    marfa_result result{};
    std::uint64_t bytes = 0;
    std::optional<io::StagedOutput> staged;
    std::mutex mutex;
    const marfa_writer* callbacks = nullptr;
    host::Choice writer;  // last, so that it ends before all that it points to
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
        route({find_gas(description, molecules, asked.quantity, name, {}), asked.quantity}, nullptr,
              numbers, mixture.level_count());
    } else {
        for (const config::Output& asked : description.outputs) {
            add(host, description, plugins, mixture, asked);
        }
    }
    transfer::check_products(host.services(), description, mixture, plugins.grid, wanted_);
    for (std::size_t level = 0; !options.in_memory && level < mixture.level_count(); ++level) {
        if (std::ranges::any_of(wanted_, [&](const auto& each) { return each.second[level]; })) {
            levels_.push_back(level);
        }
    }
}

void Outputs::route(transfer::Product product, Output* output,
                    std::span<const std::uint32_t> numbers, std::size_t level_count) {
    routes_[product].resize(level_count);
    wanted_[product].resize(level_count);
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        routes_[product][numbers[i] - 1].push_back({output, i});
        wanted_[product][numbers[i] - 1] = true;
    }
}

void Outputs::add(host::Host& host, const config::Description& description, const Plugins& plugins,
                  const transfer::Mixture& mixture, const config::Output& asked) {
    const Molecules& molecules = host.services().molecules();
    auto output = std::make_unique<Output>();
    const config::Slot& slot = output->slot = asked.writer;
    const std::size_t index = find_gas(description, molecules, asked.quantity,
                                       asked.gas ? asked.gas : description.output_gas, slot.place);
    output->product = {index, asked.quantity};
    const bool is_total = index == config::total;
    const config::Gas& gas =
        is_total ? *std::ranges::max_element(description.gases, {}, &config::Gas::cutoff)
                 : description.gases[index];
    output->molecule = gas_name(description, molecules, index);
    if (description.has_species) {
        output->gas = is_total ? "total" : output->molecule;
    }
    if (gas.atmosphere) {
        output->atmosphere = std::filesystem::path(gas.atmosphere->path).filename();
    }
    output->writer = host.choose(slot, is_total ? 0 : gas.molecule);
    output->callbacks = output->writer.instance->find<marfa_writer>(MARFA_WRITER);
    output->numbers = level_numbers(asked, mixture.given_levels());
    route(output->product, output.get(), output->numbers, mixture.level_count());
    for (const std::uint32_t number : output->numbers) {
        output->levels.push_back(mixture.level(index, number - 1));
    }

    output->light_path = transfer::in_words(description.path, asked.quantity);
    output->instrument = plugins.instrument ? plugins.instrument->words() : "";
    const sum::Grid& grid = plugins.output_grid();
    if (!grid.is_even() && (output->callbacks->flags & MARFA_WRITES_ANY_GRID) == 0) {
        fail(slot.place, fmt::format("writer '{}' needs even steps, and so cannot hold a grid of "
                                     "constant 'resolving_power'",
                                     output->writer.instance->plugin().name));
    }
    output->result = {
        .path = slot.path.c_str(),
        .molecule = output->molecule.c_str(),
        .quantity = name_of(asked.quantity),
        .unit = unit_of(asked.quantity),
        .atmosphere = output->atmosphere.c_str(),
        .record = "",
        .cutoff = gas.cutoff,
        .start = grid.axis.start,
        .step = grid.axis.step,
        .point_count = grid.size(),
        .level_count = output->levels.size(),
        .levels = output->levels.data(),
        .level_numbers = output->numbers.data(),
        .wavenumbers = grid.is_even() ? nullptr : grid.wavenumbers.data(),
        .resolving_power = grid.resolving_power,
        .gas_count = static_cast<std::uint32_t>(is_total ? description.gases.size() : 1),
        .molar_mass = is_total ? NAN : spectroscopy::molar_mass(molecules, gas),
        .light_path = output->light_path.c_str(),
        .instrument = output->instrument.c_str()};
    config::at(slot.place, [&] {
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
        output->molecule = gas_name(description, molecules, output->product.gas);
        output->result.molecule = output->molecule.c_str();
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
        config::Node& written = own.add("output", output->writer.resolved);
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
    for (const auto [output, level] : routes_.at(product)[tile.level]) {
        if (output == nullptr) {
            const std::size_t row = level * (values_.size() / levels_.size());
            std::copy_n(tile.values, tile.count, &values_[row + tile.first_point]);
            continue;
        }
        if (journal_ != nullptr) {
            journal_->make_room(tile.count * sizeof(float));
        }
        std::unique_lock lock(output->mutex, std::defer_lock);
        if ((output->callbacks->flags & MARFA_WRITES_CONCURRENTLY) == 0) {
            lock.lock();
        }
        const marfa_tile own{level, tile.first_point, tile.count, tile.values};
        output->writer.instance->call(output->callbacks->write, &own);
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
