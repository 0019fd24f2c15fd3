#include "fortran_form.hpp"

#include "console.hpp"
#include "launcher.hpp"
#include "signals.hpp"

#include <marfa/plugins.hpp>
#include <marfa/run.hpp>

#include <fmt/format.h>
#include <strings.h>
#include <unistd.h>

#include <ctime>
#include <filesystem>
#include <fstream>

namespace marfa::cli {
namespace {

namespace fs = std::filesystem;

std::string yaml_text(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : text) {
        const bool is_special = c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' ';
        quoted += is_special ? fmt::format("\\x{:02x}", static_cast<int>(c)) : std::string(1, c);
    }
    return quoted + '"';
}

std::string first_existing(const char* what, const std::vector<fs::path>& candidates) {
    std::string tried;
    for (const fs::path& path : candidates) {
        if (std::error_code ignored; fs::exists(path, ignored)) {
            return path;
        }
        tried += (tried.empty() ? "" : ", ") + path.native();
    }
    throw BadInput(fmt::format("cannot find the {}; tried {}", what, tried));
}

const char* quantity_of(const std::string& word) {
    if (strcasecmp(word.c_str(), "ACS") == 0) {
        return "cross_section";
    }
    if (strcasecmp(word.c_str(), "VAC") == 0) {
        return "absorption_coefficient";
    }
    throw BadInput(
        "the sixth argument must be ACS (cross-section) or VAC (absorption "
        "coefficient), not '" +
        word + "'");
}

/// A folder of this run's own, even among runs started in the same second. It goes again, with the
/// parents made for it, if it stays empty.
class RunFolder {
public:
    RunFolder(const fs::path& parent, const std::string& prefix) {
        fs::path made;
        for (const fs::path& part : parent) {
            if (fs::create_directory(made /= part)) {
                made_.push_back(made);
            }
        }
        for (std::time_t time = std::time(nullptr);; ++time) {
            std::tm local{};
            char stamp[32] = "";
            static_cast<void>(
                std::strftime(stamp, sizeof stamp, "%Y%m%d_%H%M%S", localtime_r(&time, &local)));
            if (fs::create_directory(parent / (prefix + stamp))) {
                made_.push_back(parent / (prefix + stamp));
                return;
            }
        }
    }
    RunFolder(const RunFolder&) = delete;
    RunFolder& operator=(const RunFolder&) = delete;
    ~RunFolder() {
        for (auto folder = made_.rbegin(); folder != made_.rend(); ++folder) {
            rmdir(folder->c_str());
        }
    }

    [[nodiscard]] const fs::path& path() const { return made_.back(); }

private:
    std::vector<fs::path> made_;
};

void name_as_latest(const fs::path& folder) {
    const fs::path latest = folder.parent_path() / "latest_run.txt";
    const fs::path staged = folder / ".latest_run.txt";
    std::ofstream file(staged);
    file << folder.filename().native() << '\n';
    file.close();
    if (!file) {
        throw std::runtime_error("cannot write " + latest.native());
    }
    fs::rename(staged, latest);
}

}  // namespace

bool is_fortran_form(const std::vector<std::string>& words) {
    return words.size() >= 2 && !words[0].starts_with('-') &&
           (words.size() == 7 || words[1].find_first_of("0123456789") == 0);
}

void run_fortran_form(const std::vector<std::string>& words) {
    if (words.size() != 7) {
        throw BadInput(fmt::format("the Fortran program's form takes 7 arguments, not {}: {}",
                                   words.size(), fortran_usage));
    }
    if (launched_count() != 1) {
        throw BadInput("the Fortran program's form cannot be shared among ranks: use `marfa run`");
    }
    const std::string &molecule = words[0], &from = words[1], &to = words[2];
    const std::string &database = words[3], &cutoff = words[4], &atmosphere = words[6];
    const std::string numbered = fmt::format("{}.{:02}", database, molecule_number(molecule));
    const char* quantity = quantity_of(words[5]);
    const fs::path databases = "data/databases";
    const std::string lines = first_existing(
        "line database", {databases / numbered, numbered, database, databases / database});
    const fs::path profile = fs::path("data/Atmospheres") / atmosphere;
    const Config config = Config::from_text(
        fmt::format("molecule: {}\nrange: [{}, {}]\nlines: {}\ncutoff: {}\nquantity: {}\n"
                    "atmosphere: {}\n",
                    yaml_text(molecule), yaml_text(from), yaml_text(to), yaml_text(lines),
                    yaml_text(cutoff), quantity,
                    yaml_text(fs::exists(profile) ? profile.native() : atmosphere)),
        "the arguments", "");

    clean_up_on_signals();
    std::string prefix = fmt::format("{}_{}-{}_", molecule, from, to);
    std::erase(prefix, '/');
    const RunFolder folder("output/ptTables", prefix);
    Run run(config.with("outputs={plugin: ptbin, path: " + yaml_text(folder.path().native()) + "}"),
            {.log = log, .progress = progress_bar()});
    const RunSummary summary = run.summary();
    run.execute();
    name_as_latest(folder.path());
    log(Severity::info,
        fmt::format("wrote {} ({}, {})", folder.path().native(),
                    counted(summary.line_count, "line"), counted(summary.level_count, "level")));
}

}  // namespace marfa::cli
