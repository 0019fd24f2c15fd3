// PT-tables, ours or the Fortran MARFA's.
#include "formats.hpp"

#include "common/file.hpp"
#include "common/text.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <map>

namespace marfa::results {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t record_bytes = (record_steps + 1) * sizeof(float);

/// Of "65_.ptbin"; 0 for any other file.
std::uint32_t level_number(const fs::path& file) {
    const std::string stem = file.stem();
    const double number = to_number(stem.substr(0, stem.find('_'))).value_or(0);
    const auto whole = number >= 1 && number < 1e9 ? static_cast<std::uint32_t>(number) : 0;
    return file.filename() == fmt::format("{:_<3}.ptbin", whole) ? whole : 0;
}

/// The Fortran program names its newest folder in latest_run.txt.
fs::path tables_folder(const fs::path& path) {
    if (!fs::is_directory(path)) {
        return path.has_parent_path() ? path.parent_path() : ".";
    }
    const std::string latest = read_small_file(path / "latest_run.txt");
    support::TextLines lines(latest);
    return !fs::exists(path / "info.txt") && lines.next() ? path / support::trim(lines.line())
                                                          : path;
}

class PtbinResult final : public Result {
public:
    explicit PtbinResult(const std::string& path) {
        description_.path = path;
        const fs::path folder = tables_folder(path);
        read_info(folder / "info.txt");
        description_.record = read_small_file(folder / "record.yaml");
        read_settings(description_);

        std::map<std::uint32_t, std::string> files;
        const bool is_folder = fs::is_directory(path);
        for (const fs::path& file : fs::directory_iterator(folder)) {
            if (level_number(file) > 0 &&
                (is_folder || file.filename() == fs::path(path).filename())) {
                files[level_number(file)] = file;
            }
        }
        if (files.empty()) {
            throw BadInput(path + " holds no PT-table with a name such as 1__.ptbin");
        }
        const std::uint64_t needed = (records_below_ + record_count_) * record_bytes;
        for (const auto& [number, file] : files) {
            if (fs::file_size(file) < needed) {
                throw BadInput(fmt::format(
                    "{} is cut short: the range in info.txt needs {} bytes, and it has {}", file,
                    needed, fs::file_size(file)));
            }
            description_.levels.push_back({number});
            description_.files.push_back(file);
        }
        description_.files.push_back(folder / "info.txt");
        description_.files.push_back(folder / "record.yaml");
    }

    [[nodiscard]] float value_from_below(std::size_t level, std::uint64_t point) const override {
        float value = Result::value_from_below(level, point);
        if (point > 0 && point % record_steps == 0) {
            table(level).read(offset(point / record_steps - 1, point), std::span(&value, 1));
        }
        return value;
    }

private:
    void read_info(const std::string& file) {
        const std::string text = read_small_file(file);
        if (text.empty()) {
            throw BadInput(fmt::format(
                "{} is not a result: PT-tables need {}, which gives their range and unit",
                description_.path, file));
        }
        std::map<std::string_view, std::string> info;
        for (support::TextLines lines(text); lines.next();) {
            if (const std::size_t colon = lines.line().find(':'); colon != text.npos) {
                info[support::trim(lines.line().substr(0, colon))] =
                    support::trim(lines.line().substr(colon + 1));
            }
        }
        const auto start = to_number(info["Start Wavenumber"]);
        const auto end = to_number(info["End Wavenumber"]);
        if (!start || !end || *start < record_width || *end <= *start || *end > 1e9) {
            throw BadInput(file +
                           " needs a Start Wavenumber from 10 up, and a larger End Wavenumber");
        }
        // The Fortran program steps on from any start, and files a block under (start + 1) / 10.
        start_ = *start;
        records_below_ = static_cast<std::uint64_t>((*start + 1) / record_width) - 1;
        record_count_ = static_cast<std::uint64_t>(std::ceil((*end - *start) / record_width));
        description_.point_count = record_count_ * record_steps + 1;

        description_.molecule = info["Input Molecule"];
        const std::string& target = info["Target Value"];
        description_.quantity = target == "ACS"   ? "cross_section"
                                : target == "VAC" ? "absorption_coefficient"
                                                  : target;
        description_.unit = target == "ACS"   ? "cm2/molecule"
                            : target == "VAC" ? "km-1"
                                              : info["Unit"];
        description_.settings = {{"cutoff", info["Cut Off"]},
                                 {"atmosphere", info["Atmospheric Profile File"]}};
    }

    [[nodiscard]] support::File table(std::size_t level) const {
        return {description_.files[level], support::File::Mode::read};
    }

    [[nodiscard]] std::uint64_t offset(std::uint64_t record, std::uint64_t point) const {
        return records_below_ * record_bytes + (point + record) * sizeof(float);
    }

    void load_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const override {
        for (double& wavenumber : wavenumbers) {
            wavenumber = start_ + static_cast<double>(first++) * table_step;
        }
    }

    void load(std::size_t level, std::uint64_t first, std::span<float> values) const override {
        const support::File file = table(level);
        while (!values.empty()) {
            const std::uint64_t record = std::min(first / record_steps, record_count_ - 1);
            const std::size_t count =
                record + 1 == record_count_
                    ? values.size()
                    : std::min(values.size(), (record + 1) * record_steps - first);
            file.read(offset(record, first), values.first(count));
            first += count;
            values = values.subspan(count);
        }
    }

    double start_ = 0;
    std::uint64_t records_below_ = 0;
    std::uint64_t record_count_ = 0;
};

}  // namespace

std::unique_ptr<Result> open_ptbin(const std::string& path) {
    return std::make_unique<PtbinResult>(path);
}

}  // namespace marfa::results
