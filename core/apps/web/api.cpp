#include "api.hpp"

#include "http.hpp"
#include "plan.hpp"
#include "queue.hpp"
#include "refusal.hpp"
#include "yaml_writer.hpp"

#include <marfa/config.hpp>

#include <fmt/format.h>

#include <ctime>
#include <fstream>

namespace marfa::web {
namespace {

constexpr int api_version = 1;
constexpr std::size_t most_curves = 8;

Json read_json(const Request& request, const std::vector<std::string>& keys) {
    std::string text;
    request.read([&](std::string_view piece) { text += piece; });
    Json body;
    try {
        body = Json::parse(text, [](int depth, Json::parse_event_t, Json&) {
            return depth <= 16 ? true : throw Refusal(400, "the body is nested too deep");
        });
    } catch (const Json::exception& error) {
        throw Refusal(400, std::string("the body is not JSON: ") + error.what());
    }
    allow_keys(body, keys, "");
    return body;
}

int whole_number(const Json& body, const char* key, int fallback, int highest) {
    const Json value = body.value(key, Json(fallback));
    if (!value.is_number_integer() || value < 1 || value > highest) {
        throw Refusal(400, fmt::format("'{}' takes a whole number from 1 to {}", key, highest),
                      key);
    }
    return value;
}

std::string choice(const Json& body, const char* key, const char* usual, const char* other) {
    const Json value = body.value(key, Json(usual));
    if (value != usual && value != other) {
        throw Refusal(400, fmt::format("'{}' is {} or {}", key, usual, other), key);
    }
    return value;
}

Json view_of(const Json& body) {
    Json view = body.value("view", Json());
    if (!view.is_null() && !(view.is_array() && view.size() == 2 && view[0].is_number() &&
                             view[1].is_number() && view[0] < view[1])) {
        throw Refusal(400, "'view' takes two rising wavenumbers", "view");
    }
    return view;
}

std::string parameter(const Request& request, const std::string& key) {
    const auto found = request.query.find(key);
    return found != request.query.end() ? found->second : "";
}

class Api {
public:
    explicit Api(const Settings& settings)
        : limits_(settings.limits),
          store_(settings),
          workers_(limits_, store_.empty_folder()),
          catalogue_(settings, store_, workers_),
          queue_(store_, limits_, [this](const std::string& text) {
              const Json request = Json::parse(text);
              return Queue::Work{job_task("job", request), format_of(request).download};
          }) {}

    Response answer(const Request& request) {
        // "/api/jobs/ID/result" is the route "/jobs/*/result".
        std::string route = request.path.substr(4);
        std::string id;
        if (const std::size_t slash = route.find('/', 1); slash != std::string::npos) {
            id = route.substr(slash + 1, route.find('/', slash + 1) - slash - 1);
            route.replace(slash + 1, id.size(), "*");
        }
        using Handler = Response (Api::*)(const Request&, const std::string&);
        static const std::map<std::string, Handler> routes = {
            {"GET /catalogue", &Api::catalogue},
            {"POST /spectrum", &Api::spectrum},
            {"POST /line", &Api::line},
            {"POST /plot", &Api::plot},
            {"POST /config", &Api::config},
            {"POST /uploads", &Api::add_upload},
            {"DELETE /uploads/*", &Api::remove_upload},
            {"POST /jobs", &Api::add_job},
            {"GET /jobs", &Api::list_jobs},
            {"GET /jobs/*", &Api::show_job},
            {"POST /jobs/*/cancel", &Api::cancel_job},
            {"GET /jobs/*/result", &Api::download},
            {"DELETE /jobs/*", &Api::remove_job},
        };
        const auto found = routes.find(request.method + ' ' + route);
        if (found == routes.end()) {
            throw Refusal(404, "the API has no such request");
        }
        return (this->*found->second)(request, id);
    }

private:
    Response catalogue(const Request&, const std::string&) {
        Json body;
        body["api_version"] = api_version;
        body["marfa_version"] = version();
        body["keys"] = catalogue_.keys();
        body["plugins"] = catalogue_.plugins();
        for (const OfferedFile& file : catalogue_.files()) {
            body["files"].push_back(file.describe());
        }
        for (const ConfigKey& key : config_keys()) {
            if (!key.default_value.empty()) {
                body["defaults"][std::string(key.name)] = key.default_value;
            }
        }
        for (const auto& [name, value] : named_limits()) {
            body["limits"][name] = limits_.*value;
        }
        return {to_text(body)};
    }

    /// A run at a level, or its difference from another.
    Json plan_curve(const Json& curve) {
        Json plan = plan_run(curve, nullptr, catalogue_, limits_);
        plan["level"] = curve.value("level", Json()) == "highest"
                            ? curve["level"]
                            : Json(whole_number(curve, "level", 1, 1'000'000));
        if (curve.contains("reference")) {
            allow_keys(curve["reference"], {"run", "level"}, "reference");
            plan["reference"] = plan_curve(curve["reference"]);
            plan["is_relative"] = choice(curve, "difference", "absolute", "relative") == "relative";
        } else if (curve.contains("difference")) {
            throw Refusal(400, "'difference' needs a 'reference'", "difference");
        }
        return plan;
    }

    Response line(const Request& request, const std::string&) {
        const Json body = read_json(request, {"run", "level", "view"});
        Json task = plan_curve(body);
        task["do"] = "line";
        task["view"] = view_of(body);
        if (task["view"].is_null()) {
            throw Refusal(400, "'view' is missing", "view");
        }
        return {workers_.ask(to_text(task), limits_.live_seconds)};
    }

    Response spectrum(const Request& request, const std::string&) {
        const Json body =
            read_json(request, {"run", "level", "reference", "difference", "view", "columns"});
        Json task = plan_curve(body);
        task["do"] = "spectrum";
        task["view"] = view_of(body);
        task["columns"] = whole_number(body, "columns", 1000, 10'000);
        return {workers_.ask(to_text(task), limits_.live_seconds)};
    }

    Response plot(const Request& request, const std::string&) {
        const Json body = read_json(request, {"curves", "view", "scale", "format"});
        const Json curves = body.value("curves", Json());
        if (!curves.is_array() || curves.empty() || curves.size() > most_curves) {
            throw Refusal(400, fmt::format("'curves' lists 1 to {} runs", most_curves), "curves");
        }
        const std::string format = choice(body, "format", "png", "svg");
        Json task;
        task["do"] = "plot";
        task["format"] = format;
        task["scale"] = choice(body, "scale", "log", "linear");
        task["view"] = view_of(body);
        for (const Json& curve : curves) {
            allow_keys(curve, {"run", "level", "reference", "difference"}, "curves");
            task["curves"].push_back(plan_curve(curve));
        }
        return {.body = workers_.ask(to_text(task), limits_.live_seconds),
                .type = format == "png" ? "image/png" : "image/svg+xml",
                .save_as = "spectra." + format};
    }

    Response config(const Request& request, const std::string&) {
        const Json body = read_json(request, {"run", "format", "levels"});
        workers_.ask(job_task("check", body), limits_.live_seconds);
        return {.body = portable_yaml(body, format_of(body), catalogue_),
                .type = "application/yaml",
                .save_as = "marfa.yaml"};
    }

    Response add_upload(const Request& request, const std::string&) {
        Upload upload{new_id(), parameter(request, "kind"), parameter(request, "name"), "[]",
                      static_cast<std::int64_t>(request.length)};
        if (upload.kind != "lines" && upload.kind != "atmosphere" && upload.kind != "table") {
            throw Refusal(400, "'kind' is lines, atmosphere or table", "kind");
        }
        if (upload.name.empty() || upload.name.size() > 255 ||
            std::ranges::any_of(upload.name, [](char c) { return c >= 0 && c < ' '; })) {
            throw Refusal(400, "'name' takes one line of 1 to 255 bytes", "name");
        }
        if (upload.bytes == 0) {
            throw Refusal(400, "the file is empty");
        }
        store_.begin_upload(upload);
        try {
            const std::string path = store_.upload_path(upload);
            std::ofstream file(path, std::ios::binary);
            request.read([&](std::string_view piece) { file << piece; });
            file.close();
            if (!file) {
                throw Refusal(507, "the server could not store the file");
            }
            if (upload.kind == "lines") {
                Json task;
                task["do"] = "inspect";
                task["path"] = path;
                task["files"].push_back(Json::array({path, upload.name, ""}));
                task["unpack_limit"] = limits_.unpacked_mb * megabyte;
                upload.contents = workers_.ask(to_text(task), limits_.live_seconds);
            }
            store_.finish_upload(upload);
        } catch (...) {
            store_.remove_upload(upload.id);
            throw;
        }
        return {to_text(catalogue_.offer(upload).describe()), 201};
    }

    Response remove_upload(const Request&, const std::string& id) {
        for (const Upload& upload : store_.uploads()) {
            if (catalogue_.offer(upload).id == id) {
                store_.remove_upload(upload.id);
                return {"{}"};
            }
        }
        throw Refusal(404, "there is no such upload");
    }

    std::string job_task(const char* action, const Json& request) {
        const Format& format = format_of(request);
        Json task = plan_run(request, &format, catalogue_, limits_);
        task["do"] = action;
        task["output"] = format.output;
        task["download"] = format.download;
        return to_text(task);
    }

    Response add_job(const Request& request, const std::string&) {
        const Json body = read_json(request, {"run", "format", "levels"});
        const Json size = Json::parse(workers_.ask(job_task("check", body), limits_.live_seconds));
        if (const double values = size["values"]; values > limits_.job_values) {
            throw Refusal(422,
                          fmt::format("this is {:.3g} values, and a job's limit is {:g}: take "
                                      "fewer levels or points, or download the settings and run "
                                      "them on your own computer",
                                      values, limits_.job_values),
                          "levels");
        }
        const Job job{.id = new_id(),
                      .request = to_text(body),
                      .bytes = size["bytes"],
                      .created = std::time(nullptr)};
        queue_.add(job);
        return {to_text(describe(job)), 202};
    }

    Job find_job(const std::string& id) {
        if (std::optional<Job> job = store_.job(id)) {
            return *job;
        }
        throw Refusal(404, "there is no such job");
    }

    Json describe(const Job& job) {
        Json item;
        item["id"] = job.id;
        item["request"] = Json::parse(job.request);
        item["state"] = job.state;
        item["progress"] = job.state == "done" ? 1 : queue_.progress(job.id);
        item["error"] = job.error;
        item["warnings"] = Json::parse(job.warnings);
        item["bytes"] = job.bytes;
        item["created"] = job.created;
        return item;
    }

    Response list_jobs(const Request&, const std::string&) {
        Json body;
        body["jobs"] = Json::array();
        for (const Job& job : store_.newest_jobs()) {
            body["jobs"].push_back(describe(job));
        }
        return {to_text(body)};
    }

    Response show_job(const Request&, const std::string& id) {
        return {to_text(describe(find_job(id)))};
    }

    Response cancel_job(const Request& request, const std::string& id) {
        queue_.cancel(id);
        return show_job(request, id);
    }

    Response remove_job(const Request&, const std::string& id) {
        queue_.cancel(find_job(id).id);
        store_.remove_job(id);
        return {"{}"};
    }

    Response download(const Request&, const std::string& id) {
        const Job job = find_job(id);
        if (job.state != "done") {
            throw Refusal(job.state == "expired" ? 410 : 409,
                          "this job has no result: its state is " + job.state);
        }
        const Format& format = format_of(Json::parse(job.request));
        return {.body = "",
                .type = format.type,
                .file = store_.job_folder(job.id) + '/' + format.download,
                .save_as = fmt::format("marfa-{:.6}-{}", job.id, format.download)};
    }

    Limits limits_;
    Store store_;
    WorkerPool workers_;
    Catalogue catalogue_;
    Queue queue_;
};

}  // namespace

std::string to_text(const Refusal& refusal) {
    Json body;
    body["error"] = refusal.what();
    if (!refusal.field.empty()) {
        body["field"] = refusal.field;
    }
    return to_text(body);
}

void run_server(const Settings& settings) {
    Api api(settings);
    serve(settings, [&](const Request& request) { return api.answer(request); });
}

}  // namespace marfa::web
