#include <marfa/marfa.h>

#include "kernel/base/text.hpp"
#include "kernel/config/keys.hpp"
#include "kernel/config/node.hpp"
#include "kernel/config/paths.hpp"

#include <marfa/run.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cfenv>
#include <set>
#include <utility>

struct marfa_model {
    explicit marfa_model(marfa::Config given) : config(std::move(given)) {
        options.in_memory = true;
        options.session.emplace();
        options.log = [this](marfa::Severity severity, std::string_view message) {
            log(severity, std::string(message));
        };
    }

    void log(marfa::Severity severity, const std::string& message) {
        static_assert(static_cast<int>(marfa::Severity::warning) == MARFA_LOG_WARNING);
        if (logger != nullptr) {
            logger(logger_context, static_cast<std::int32_t>(severity), message.c_str());
        } else if (severity == marfa::Severity::warning && warned.insert(message).second) {
            fmt::print(stderr, "marfa: warning: {}\n", message);
        }
    }

    void change(marfa::Config changed) {
        config = std::move(changed);
        run.reset();
    }

    void use(const marfa::LoadedLines& lines) {
        change(config.with(fmt::format("lines='{}'", lines.reference())));
        options.lines = {lines};
    }

    marfa::Run& prepared() {
        if (!run) {
            run = std::make_unique<marfa::Run>(config, options);
        }
        return *run;
    }

    marfa_logger logger = nullptr;
    void* logger_context = nullptr;
    std::set<std::string> warned;
    std::string text;  // the latest that the caller was given
    marfa::Config config;
    marfa::RunOptions options;
    std::unique_ptr<marfa::Run> run;  // not yet computed
};

namespace {

/// Runs `body` unless one of the pointers is null. The caller may have floating-point traps on,
/// and the kernel works with NaN and infinities on purpose.
template <class Body>
marfa_status guarded(marfa_error* error, std::initializer_list<const void*> needed,
                     const Body& body) {
    marfa_error ignored;
    std::fenv_t callers;
    std::feholdexcept(&callers);
    std::fesetround(FE_TONEAREST);
    const marfa_status status = marfa::sdk::guarded(error != nullptr ? error : &ignored, [&] {
        if (std::ranges::count(needed, nullptr) != 0) {
            throw marfa::BadInput("the model is not open, or another argument is a null pointer");
        }
        body();
    });
    std::fesetenv(&callers);
    return status;
}

}  // namespace

int32_t marfa_api_version() {
    return MARFA_API_VERSION;
}

const char* marfa_version() {
    static const std::string text(marfa::version());
    return text.c_str();
}

marfa_status marfa_open_file(const char* path, marfa_model** model, marfa_error* error) {
    if (model != nullptr) {
        *model = nullptr;
    }
    return guarded(error, {path, model},
                   [&] { *model = new marfa_model(marfa::Config::from_file(path)); });
}

marfa_status marfa_open_text(const char* yaml, marfa_model** model, marfa_error* error) {
    if (model != nullptr) {
        *model = nullptr;
    }
    return guarded(error, {yaml, model}, [&] {
        *model = new marfa_model(marfa::Config::from_text(yaml, "configuration", ""));
    });
}

void marfa_close(marfa_model* model) {
    delete model;
}

marfa_status marfa_set(marfa_model* model, const char* assignment, marfa_error* error) {
    return guarded(error, {model, assignment},
                   [&] { model->change(model->config.with(assignment)); });
}

marfa_status marfa_set_conditions(marfa_model* model, double pressure, double temperature,
                                  double mixing_ratio, marfa_error* error) {
    return guarded(error, {model}, [&] {
        model->change(
            model->config.with("atmosphere=null")
                .with("mixing_ratio=null")
                .with(fmt::format("conditions={{pressure: {}, temperature: {}, mixing_ratio: {}}}",
                                  pressure, temperature, mixing_ratio)));
    });
}

marfa_status marfa_set_wavenumbers(marfa_model* model, const double* wavenumbers, size_t count,
                                   marfa_error* error) {
    return guarded(error, {model, wavenumbers}, [&] {
        marfa::Config changed = model->config.with("range=null")
                                    .with("resolving_power=null")
                                    .with("wavenumbers='<wavenumbers>'");
        const marfa::config::Node* instrument = model->config.root().find("instrument");
        if (instrument == nullptr || marfa::same_name(instrument->text, "none")) {
            changed = changed.with("step=null");
        } else if (instrument->find("step") != nullptr) {
            changed = changed.with("instrument.step=null");
        }
        model->options.arrays["<wavenumbers>"].assign(wavenumbers, wavenumbers + count);
        model->change(std::move(changed));
    });
}

marfa_status marfa_choose_levels(marfa_model* model, const uint32_t* numbers, size_t count,
                                 marfa_error* error) {
    return guarded(error, {model, count == 0 ? static_cast<const void*>(model) : numbers}, [&] {
        model->run.reset();
        model->options.levels.assign(numbers, numbers + count);
    });
}

marfa_status marfa_set_threads(marfa_model* model, size_t count, marfa_error* error) {
    return guarded(error, {model}, [&] {
        model->run.reset();
        model->options.threads = count;
    });
}

marfa_status marfa_set_logger(marfa_model* model, marfa_logger logger, void* context,
                              marfa_error* error) {
    return guarded(error, {model}, [&] {
        model->logger = logger;
        model->logger_context = context;
    });
}

marfa_status marfa_keep_lines(marfa_model* model, marfa_error* error) {
    return guarded(error, {model}, [&] {
        const marfa::config::Node* lines = model->config.root().find("lines");
        if (lines != nullptr && lines->text.starts_with(marfa::config::loaded_lines_mark)) {
            return;
        }
        model->run.reset();
        marfa::Config reading = model->config;
        for (const marfa::config::Node& item : model->config.root().items) {
            if (std::ranges::count(marfa::config::keys_with(marfa::config::loads_lines),
                                   marfa::lower_case(item.key)) == 0) {
                reading = reading.with(item.key + "=null");
            }
        }
        model->use(marfa::LoadedLines::from_config(reading, model->options));
    });
}

marfa_status marfa_set_lines(marfa_model* model, const marfa_lines* lines, marfa_error* error) {
    return guarded(error, {model, lines},
                   [&] { model->use(marfa::LoadedLines::from_columns(*lines)); });
}

marfa_status marfa_get_grid(marfa_model* model, marfa_grid* grid, marfa_error* error) {
    return guarded(error, {model, grid}, [&] {
        const marfa::RunSummary summary = model->prepared().summary();
        *grid = {summary.level_count, summary.point_count, summary.start, summary.step};
    });
}

marfa_status marfa_get_levels(marfa_model* model, marfa_level* levels, size_t level_count,
                              marfa_error* error) {
    return guarded(error, {model, levels}, [&] {
        const marfa::RunSummary summary = model->prepared().summary();
        if (level_count != summary.level_count) {
            throw marfa::BadInput(fmt::format("the buffer holds {} levels, but the run has {}",
                                              level_count, summary.level_count));
        }
        std::ranges::copy(summary.levels, levels);
    });
}

marfa_status marfa_get_wavenumbers(marfa_model* model, double* wavenumbers, size_t point_count,
                                   marfa_error* error) {
    return guarded(error, {model, wavenumbers}, [&] {
        const marfa::RunSummary summary = model->prepared().summary();
        if (point_count != summary.point_count) {
            throw marfa::BadInput(fmt::format("the buffer holds {} points, but the run has {}",
                                              point_count, summary.point_count));
        }
        for (std::size_t i = 0; i < point_count; ++i) {
            wavenumbers[i] = summary.wavenumbers.empty()
                                 ? summary.start + static_cast<double>(i) * summary.step
                                 : summary.wavenumbers[i];
        }
    });
}

marfa_status marfa_get_derivative_layout(marfa_model* model, marfa_derivative_layout* layout,
                                         marfa_error* error) {
    return guarded(error, {model, layout}, [&] {
        const marfa::RunSummary summary = model->prepared().summary();
        *layout = {summary.derivatives.size(), std::max<std::size_t>(summary.by_levels.size(), 1)};
    });
}

marfa_status marfa_get_derivative_name(marfa_model* model, size_t index, const char** name,
                                       marfa_error* error) {
    return guarded(error, {model, name}, [&] {
        const marfa::RunSummary summary = model->prepared().summary();
        if (index >= summary.derivatives.size()) {
            throw marfa::BadInput(
                fmt::format("the run has only {} derivatives", summary.derivatives.size()));
        }
        model->text = summary.derivatives[index].variable;
        *name = model->text.c_str();
    });
}

marfa_status marfa_get_record(marfa_model* model, const char** record, marfa_error* error) {
    return guarded(error, {model, record}, [&] {
        model->text = model->prepared().record().yaml();
        *record = model->text.c_str();
    });
}

marfa_status marfa_compute(marfa_model* model, float* values, size_t count, marfa_error* error) {
    return guarded(error, {model, values}, [&] {
        model->prepared();
        std::exchange(model->run, nullptr)->compute({values, count});
    });
}

marfa_status marfa_compute_derivatives(marfa_model* model, float* values, size_t count,
                                       float* derivatives, size_t total, marfa_error* error) {
    return guarded(error, {model, values, derivatives}, [&] {
        model->prepared();
        std::exchange(model->run, nullptr)->compute({values, count}, {derivatives, total});
    });
}
