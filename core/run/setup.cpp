#include "run/setup.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/base/text.hpp"
#include "kernel/config/listed_levels.hpp"
#include "kernel/config/paths.hpp"
#include "run/kept_lines.hpp"
#include "run/listed_grid.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>

namespace marfa::run {
namespace {

constexpr std::size_t max_idle_setups = 8;
constexpr std::size_t max_idle_bytes = std::size_t{256} << 20;  // of lines, beside the latest's

void append_text(std::string& key, std::string_view text) {
    key.append(std::to_string(text.size())).append(":").append(text);
}

void append_node(std::string& key, const config::Node& node) {
    key += static_cast<char>('A' + static_cast<int>(node.kind));
    append_text(key, node.key);
    append_text(key, node.text);
    for (const config::Node& item : node.items) {
        append_node(key, item);
    }
    key += ';';
}

/// Every key counts but those that give the levels, which each run finds afresh. So a new key is
/// safe without a word here.
void append_keys(std::string& key, const config::Node& map) {
    for (const config::Node& item : map.items) {
        if (same_name(item.key, "species")) {
            for (const config::Node& gas : item.as_list()) {
                append_keys(key += '{', gas);
                key += '}';
            }
        } else if (same_name(item.key, "atmosphere") && config::read_listed_levels(item)) {
            append_text(key, config::listed_levels);  // its reader is in the record
        } else if (!same_name(item.key, "conditions") && !same_name(item.key, "mixing_ratio")) {
            append_node(key, item);
        }
    }
}

std::string key_of(const config::Node& root, const RunOptions& options) {
    std::string key;
    const char* plugin_path = std::getenv("MARFA_PLUGIN_PATH");
    std::error_code ignored;
    append_text(key, std::to_string(options.threads));
    append_text(key, plugin_path != nullptr ? plugin_path : "");
    append_text(key, std::filesystem::current_path(ignored).native());
    append_text(key, root.place.source->folder);
    for (const auto& [name, values] : options.arrays) {
        append_text(key, name + std::to_string(checksum_of(values).xxh3));
    }
    append_keys(key, root);
    return key;
}

/// Does `step` the first time, and later replays what it logged.
void do_once(host::Services& services, std::optional<host::Transcript>& done,
             const std::function<void()>& step) {
    if (done) {
        services.replay(*done);
    } else {
        done = services.record(step);
    }
}

constexpr const char* copied_lines = "the lines that it must copy";
constexpr const char* copying_remedy =
    "give each gas one store, made by `marfa lines convert`, and use all its isotopologues";

GasLines load_lines(host::Host& host, const config::Gas& gas, const spectroscopy::Physics& physics,
                    const sum::Grid& grid, const RunOptions& options, MemoryBudget& budget) {
    const Molecules& molecules = host.services().molecules();
    lines::LineSelection selection = selection_for(molecules, gas, physics, grid.span());
    selection.checkpoint = checkpoint_of(options);
    selection.ranks = options.ranks.get();
    if (budget.is_limited()) {
        selection.require_memory = [&](std::uint64_t bytes) {
            budget.require(bytes, copied_lines, copying_remedy);
        };
    }
    lines::List list = lines::load_list(host, gas, selection, reuse_of(options));
    budget.hold(list.store.bytes() - list.store.mapped_bytes(), copied_lines, copying_remedy);
    auto releaser = release_pages_of(list.store, budget);
    spectroscopy::Absorber absorber = make_absorber(molecules, gas, physics, list.store.view());
    releaser.reset();
    return {std::move(list), std::move(absorber)};
}

}  // namespace

Plugins choose_plugins(host::Host& host, const config::Description& description,
                       const RunOptions& options) {
    Plugins plugins{{}, {}, {description.axis}};
    for (const config::Gas& gas : description.gases) {
        plugins.gases.push_back(transfer::choose_gas_plugins(host, gas));
    }
    std::optional<sum::Grid> listed;
    if (description.listed_grid) {
        listed =
            sum::Grid::listed(load_wavenumbers(host.services(), *description.listed_grid, options));
    }
    if (description.instrument) {
        plugins.grid = plugins.instrument.emplace(host, description, std::move(listed)).fine();
    } else if (listed) {
        plugins.grid = std::move(*listed);
    } else if (description.resolving_power != 0) {
        plugins.grid = sum::Grid::geometric(description.axis.start, description.range_end,
                                            description.resolving_power);
    }
    return plugins;
}

Setup::Setup(const RunOptions& options, std::string key)
    : key_(std::move(key)), services_(options.log) {}

host::Host& Setup::host(const config::Description& description, const RunOptions& options) {
    return host_ ? *host_ : host_.emplace(services_, description.plugin_paths, options.plugins);
}

const Plugins& Setup::plugins(const config::Description& description, const RunOptions& options) {
    do_once(services_, plugins_chosen_, [&] {
        plugins_ = choose_plugins(host(description, options), description, options);
        // The user's files may change between runs, so a setup that reads one serves only once.
        const auto is_shipped = [&](const std::string& path) {
            return path.starts_with(services_.data_folder()) || options.arrays.contains(path);
        };
        const auto has_loaded_lines = [](const config::Gas& gas) {
            return std::ranges::all_of(gas.lines, [](const config::Slot& file) {
                return file.path.starts_with(config::loaded_lines_mark);
            });
        };
        if (!std::ranges::all_of(services_.input_paths(), is_shipped) ||
            !std::ranges::all_of(description.gases, has_loaded_lines)) {
            key_.clear();
        }
    });
    return plugins_;
}

const Lines& Setup::lines(const config::Description& description, const RunOptions& options,
                          MemoryBudget& budget) {
    const Plugins& chosen = plugins(description, options);
    if (lines_loaded_) {
        budget.hold(line_bytes(lines_, false), copied_lines, copying_remedy);
    }
    do_once(services_, lines_loaded_, [&] {
        lines_.resize(description.gases.size());
        for (std::size_t i = 0; i < lines_.size(); ++i) {
            if (const config::Gas& gas = description.gases[i]; !gas.lines.empty()) {
                lines_[i] =
                    load_lines(*host_, gas, chosen.gases[i].physics, chosen.grid, options, budget);
            }
        }
    });
    return lines_;
}

std::uint64_t line_bytes(const Lines& lines, bool with_mapped) {
    std::uint64_t bytes = 0;
    for (const std::optional<GasLines>& gas : lines) {
        bytes +=
            gas ? gas->list.store.bytes() - (with_mapped ? 0 : gas->list.store.mapped_bytes()) : 0;
    }
    return bytes;
}

std::unique_ptr<Setup> SetupPool::take(const config::Node& root, const RunOptions& options) {
    if (!options.session || !options.in_memory || !options.plugins.empty()) {
        return std::make_unique<Setup>(options, "");
    }
    std::string key = key_of(root, options);
    SetupPool& pool = options.session->pool();
    std::unique_lock lock(pool.mutex_);
    const auto found = std::ranges::find(pool.idle_, key, &Setup::key_);
    if (found == pool.idle_.end()) {
        lock.unlock();
        return std::make_unique<Setup>(options, std::move(key));
    }
    std::unique_ptr<Setup> setup = std::move(*found);
    pool.idle_.erase(found);
    setup->services_.restart_log(options.log);
    return setup;
}

void SetupPool::give_back(std::unique_ptr<Setup> setup) {
    if (setup->key_.empty()) {
        return;
    }
    setup->services_.restart_log({});
    const std::scoped_lock lock(mutex_);
    auto end = idle_.begin();
    for (std::size_t count = 1, bytes = 0; end != idle_.end(); ++end) {
        bytes += line_bytes((*end)->lines_);
        if (++count > max_idle_setups || bytes > max_idle_bytes) {
            break;
        }
    }
    idle_.erase(end, idle_.end());
    idle_.push_front(std::move(setup));
}

std::function<void()> checkpoint_of(const RunOptions& options) {
    return [&options] {
        if (options.cancelled && options.cancelled()) {
            throw Cancelled();
        }
    };
}

void work(std::size_t threads, const std::function<void()>& checkpoint,
          const std::function<void()>& task) {
    try {
        with_threads(threads_for(threads), task);
    } catch (const std::runtime_error&) {
        checkpoint();  // an exception loses its type on its way through a plugin
        throw;
    }
}

}  // namespace marfa::run

marfa::Session::Session() : pool_(std::make_shared<run::SetupPool>()) {}
