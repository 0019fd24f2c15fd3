#include "tasks.hpp"

#include "catalogue.hpp"
#include "declarations.hpp"
#include "legend.hpp"
#include "live.hpp"
#include "refusal.hpp"
#include "zip.hpp"

#include <marfa/results/plot.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/resource.h>

#include <filesystem>

namespace marfa::web {
namespace {

void replace_all(std::string& text, const std::string& old, const std::string& fresh) {
    for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += fresh.size()) {
        text.replace(at, old.size(), fresh);
    }
}

/// With files by the names that the user knows them by.
std::string without_paths(std::string message, const Json& plan) {
    for (const Json& file : plan.value("files", Json::array())) {
        const std::string path = file[0];
        replace_all(message, path, file[1]);
        replace_all(message, path.substr(0, path.rfind('/') + 1), "");
    }
    // A plugin is named as in: chi 'tonkov' (/its/library.so)
    if (const std::size_t start = message.find("' (/"); start != std::string::npos) {
        message.erase(start + 1, message.find(')', start) - start);
    }
    return message;
}

Json without_paths(const std::vector<std::string>& messages, const Json& plan) {
    Json list = Json::array();
    for (const std::string& message : messages) {
        list.push_back(without_paths(message, plan));
    }
    return list;
}

/// Finds the field at fault from the line of the configuration, or the file, that is named.
Refusal explain(std::string message, const Json& plan) {
    std::string field;
    for (const Json& each : plan.value("fields", Json::array())) {
        const std::string own = each;
        const std::string key = own.substr(own.rfind('.') + 1);
        if (message.find(fmt::format("reported by {} '", key == "continua" ? "continuum" : key)) !=
            std::string::npos) {
            // Where several gases have such a plugin, the message does not tell which.
            field = field.empty() || field == own ? own : "species";
        }
    }
    for (const Json& file : plan.value("files", Json::array())) {
        if (message.find(file[0].get<std::string>()) != std::string::npos) {
            field = file[2];
        }
    }
    if (const std::string start = std::string(config_name) + ':'; message.starts_with(start)) {
        const auto line = static_cast<std::size_t>(std::atoi(message.c_str() + start.size()));
        if (line >= 1 && line <= plan["fields"].size()) {
            field = plan["fields"][line - 1];
        }
        message.erase(0, message.find(": ") + 2);
        for (int excerpt = 0; excerpt < 2; ++excerpt) {
            message = message.substr(0, message.rfind("\n    "));
        }
    }
    replace_all(message, "(MARFA_UNPACK_LIMIT)", "(this server's limit)");
    return {400, without_paths(message, plan), field};
}

/// Uploads are bounded when unpacked, and stay out of the line cache, which has its own disk.
class Environment {
public:
    Environment() {
        if (const char* setting = std::getenv("MARFA_CACHE")) {
            cache_ = setting;
        }
    }

    void set_for(const Json& plan) const {
        unsetenv("MARFA_UNPACK_LIMIT");
        unsetenv("MARFA_CACHE");
        if (plan.contains("unpack_limit")) {
            const double bytes = plan["unpack_limit"];
            setenv("MARFA_UNPACK_LIMIT", fmt::format("{:.0f}", bytes).c_str(), 1);
            setenv("MARFA_CACHE", "off", 1);
        } else if (cache_) {
            setenv("MARFA_CACHE", cache_->c_str(), 1);
        }
    }

private:
    std::optional<std::string> cache_;
};

results::Range view_of(const Json& task) {
    const Json& view = task["view"];
    return view.is_null() ? results::Range{} : results::Range{view[0], view[1]};
}

class Tasks {
public:
    Message answer(const Json& task) {
        try {
            return {Message::answer, with_plan(task, [&] { return dispatch(task); })};
        } catch (const Refusal& refusal) {
            return {Message::refusal,
                    fmt::format("{}\n{}\n{}", refusal.status, refusal.field, refusal.what())};
        }
    }

private:
    /// Whatever is thrown comes out as a Refusal in the terms of this plan.
    template <class Action>
    std::invoke_result_t<Action> with_plan(const Json& plan, const Action& action) {
        try {
            environment_.set_for(plan);
            return action();
        } catch (const Refusal&) {
            throw;
        } catch (const BadInput& error) {
            throw explain(error.what(), plan);
        } catch (const std::exception& error) {
            // From a plugin, only the exception's text arrives.
            if (std::string_view(error.what()).ends_with(std::bad_alloc().what())) {
                live_ = Live();
                throw Refusal(422, "this needs more memory than the server allows");
            }
            throw Refusal(500, without_paths(std::string(error.what()), plan));
        }
    }

    std::string dispatch(const Json& task) {
        const std::string action = task["do"];
        return action == "declare"    ? to_text(declarations())
               : action == "inspect"  ? to_text(describe_lines(task["path"]))
               : action == "spectrum" ? spectrum(task)
               : action == "line"     ? line(task)
               : action == "plot"     ? plot(task)
               : action == "check"    ? check(task)
                                      : job(task);
    }

    std::shared_ptr<Spectrum> curve_of(const Json& plan) {
        auto own = with_plan(plan, [&] { return live_.spectrum(plan); });
        if (!plan.contains("reference")) {
            return own;
        }
        return std::make_shared<Spectrum>(*own, *curve_of(plan["reference"]),
                                          plan["is_relative"].get<bool>());
    }

    std::string spectrum(const Json& task) {
        const std::size_t level_count = live_.levels(task).size();
        const auto whole = curve_of(task);
        const RunSummary& summary = whole->summary;
        const std::uint64_t last = summary.point_count - 1;
        const bool is_even = summary.wavenumbers.empty();
        // A point beyond each edge lets the curve reach it.
        const double margin =
            is_even ? summary.step : summary.end - whole->wavenumber(last > 0 ? last - 1 : 0);
        const results::Range view = view_of(task);
        const results::Range shown{std::max(view.from - margin, summary.start),
                                   std::min(view.to + margin, summary.end)};
        results::Thinned thinned;
        std::uint64_t in_view = 0;
        if (shown.from <= shown.to) {
            in_view = whole->points(shown).count;
            const std::size_t columns = task["columns"];
            thinned = thin(*whole, 0, shown, in_view <= 4 * columns ? 2 * in_view : columns);
        }
        Json body;
        body["molecule"] = summary.molecule;
        body["quantity"] = summary.quantity;
        body["unit"] = summary.unit;
        body["range"] = Json::array({summary.start, summary.end});
        body["step"] = is_even ? summary.step : whole->wavenumber(last > 0 ? 1 : 0) - summary.start;
        body["path"] = summary.light_path;
        body["instrument"] = summary.instrument;
        body["line_count"] = summary.line_count;
        body["point_count"] = summary.point_count;
        body["points_in_view"] = in_view;
        body["warnings"] = without_paths(whole->warnings, task);
        body["level_count"] = level_count;
        Json& level = body["level"];
        level["number"] = summary.level_numbers[0];
        level["height"] = summary.levels[0].height;
        level["pressure"] = summary.levels[0].pressure;
        level["temperature"] = summary.levels[0].temperature;
        level["mixing_ratio"] = summary.levels[0].mixing_ratio;
        // fmt gives a float its shortest exact digits; the JSON library would widen it first.
        return fmt::format(R"({{"wavenumbers":[{}],"values":[{}],{})",
                           fmt::join(thinned.wavenumbers, ","), fmt::join(thinned.values, ","),
                           to_text(body).substr(1));
    }

    std::string line(const Json& task) {
        Json body;
        body["line"] = live_.strongest_line(task, task["view"][0], task["view"][1]);
        return to_text(body);
    }

    std::string plot(const Json& task) {
        using Options = results::PlotOptions;
        std::vector<std::shared_ptr<Spectrum>> spectra;
        std::vector<results::Curve> curves;
        std::vector<Choices> choices;
        std::vector<const Json*> references;
        const results::Range view = view_of(task);
        for (const Json& plan : task["curves"]) {
            const auto whole = curve_of(plan);
            if (whole->summary.end >= view.from && whole->summary.start <= view.to) {
                Choices own = plan["settings"];
                own["path"] = whole->summary.light_path;
                own["instrument"] = whole->summary.instrument;
                whole->set_settings({own.begin(), own.end()});
                curves.push_back({spectra.emplace_back(whole).get()});
                choices.push_back(plan["settings"]);
                references.push_back(plan.contains("reference") ? &plan["reference"] : nullptr);
            }
        }
        for (std::size_t i = 0; i < curves.size(); ++i) {
            curves[i].name = references[i] == nullptr
                                 ? legend_name(choices[i], choices)
                                 : reference_name((*references[i])["settings"], choices[i],
                                                  spectra[i]->reference_level);
        }
        if (curves.empty()) {
            throw Refusal(400, "no curve has a point in this view", "view");
        }
        return plot_spectra(
            curves,
            {.format = task["format"] == "png" ? Options::Format::png : Options::Format::svg,
             .scale = task["scale"] == "log" ? Options::Scale::log : Options::Scale::linear,
             .range = view});
    }

    static std::string check(const Json& task) {
        const RunSummary summary =
            Run(Config::from_text(task["yaml"], config_name, "."), {}).summary();
        Json size;
        size["values"] =
            static_cast<double>(summary.point_count) * static_cast<double>(summary.level_count);
        // Tables and their zip file lie side by side for a moment.
        size["bytes"] = summary.outputs.at(0).bytes * (task["output"] == task["download"] ? 1 : 2);
        return to_text(size);
    }

    static std::string job(const Json& task) {
        setpriority(PRIO_PROCESS, 0, 10);  // the sliders come first
        const std::string output = task["output"];
        const std::string download = task["download"];
        const double summing = output == download ? 1 : 0.3;  // its share of the progress bar
        double reported = 0;
        const auto report = [&](double done) {
            if (done >= reported + 0.002) {
                reported = done;
                send_message(worker_socket, {Message::progress, fmt::format("{:.3f}", done)});
            }
        };
        std::vector<std::string> warnings;
        Run(Config::from_text(task["yaml"], config_name, ".").with("journal_after=never"),
            {.log = collect_warnings(warnings),
             .progress = [&](double done) { report(summing * done); }})
            .execute();
        if (output != download) {
            zip_folder(output, download,
                       [&](double done) { report(summing + (1 - summing) * done); });
            std::filesystem::remove_all(output);
        }
        return to_text(without_paths(warnings, task));
    }

    Environment environment_;
    Live live_;
};

}  // namespace

void do_tasks() {
    Tasks tasks;
    while (const std::optional<Message> message = receive_message(worker_socket)) {
        setenv("MARFA_THREADS", std::to_string(message->threads).c_str(), 1);
        send_message(worker_socket, tasks.answer(Json::parse(message->text)));
    }
}

}  // namespace marfa::web
