// Our netCDF files, also after xarray or NCO has cut them down.
#include "blocks.hpp"
#include "formats.hpp"

#include "common/netcdf.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <netcdf.h>

#include <filesystem>

namespace marfa::results {
namespace {

constexpr int format_version = 1;
constexpr std::size_t most_levels = 1'000'000;

/// An open file. All but the destructor expect the caller to hold the lock.
class File {
public:
    explicit File(std::string path) : path_(std::move(path)) {
        // netCDF takes some relative names for URLs.
        const std::filesystem::path absolute = std::filesystem::canonical(path_);
        const auto lock = support::lock_netcdf();
        check(nc_open(absolute.c_str(), NC_NOWRITE, &id_));
    }
    File(const File&) = delete;
    File& operator=(const File&) = delete;
    ~File() {
        const auto lock = support::lock_netcdf();
        nc_close(id_);
    }

    [[nodiscard]] int id() const { return id_; }

    [[noreturn]] void refuse(std::string_view cause) const {
        throw BadInput(fmt::format("cannot read {}: {}", path_, cause));
    }

    void check(int status) const {
        if (status != NC_NOERR) {
            refuse(fmt::format("{}{}", nc_strerror(status),
                               status == NC_EHDFERR ? " (is it cut short or damaged?)" : ""));
        }
    }

    [[nodiscard]] std::string text(int variable, const char* name) const {
        nc_type type = 0;
        std::size_t size = 0;
        std::string value;
        if (nc_inq_att(id_, variable, name, &type, &size) != NC_NOERR) {
            return value;
        }
        if (type == NC_CHAR) {
            value.resize(size);
            check(nc_get_att_text(id_, variable, name, value.data()));
        } else if (type == NC_STRING && size == 1) {
            char* owned = nullptr;
            check(nc_get_att_string(id_, variable, name, &owned));
            value = owned != nullptr ? owned : "";
            nc_free_string(1, &owned);
        }
        return value;
    }

    [[nodiscard]] std::optional<double> number(int variable, const char* name) const {
        std::size_t size = 0;
        double value = 0;
        if (nc_inq_attlen(id_, variable, name, &size) != NC_NOERR || size != 1 ||
            nc_get_att_double(id_, variable, name, &value) != NC_NOERR) {
            return std::nullopt;
        }
        return value;
    }

    [[nodiscard]] std::optional<int> variable(const std::string& name) const {
        int found = 0;
        return nc_inq_varid(id_, name.c_str(), &found) == NC_NOERR ? std::optional(found)
                                                                   : std::nullopt;
    }

    [[nodiscard]] std::vector<int> dimensions(int variable) const {
        int count = 0;
        check(nc_inq_varndims(id_, variable, &count));
        std::vector<int> found(count);
        check(nc_inq_vardimid(id_, variable, found.data()));
        return found;
    }

    [[nodiscard]] std::size_t length(int dimension) const {
        std::size_t found = 0;
        check(nc_inq_dimlen(id_, dimension, &found));
        return found;
    }

private:
    std::string path_;
    int id_ = 0;
};

class NetcdfResult final : public Result {
public:
    NetcdfResult(const std::string& path, const std::string& variable) : file_(path) {
        description_.path = path;
        description_.files = {path};
        {
            const auto lock = support::lock_netcdf();
            if (file_.number(NC_GLOBAL, "marfa_netcdf").value_or(0) > format_version) {
                file_.refuse("a newer marfa wrote it");
            }
            description_.molecule = file_.text(NC_GLOBAL, "molecule");
            description_.record = file_.text(NC_GLOBAL, "record");
            choose_variable(variable, find_axis());
            read_levels();
        }
        read_settings(description_);
        check_axis();
    }

private:
    /// Returns its dimension.
    int find_axis() {
        const auto axis = file_.variable("wavenumber");
        if (!axis || file_.dimensions(*axis).size() != 1) {
            file_.refuse("it has no coordinate named wavenumber");
        }
        axis_ = *axis;
        if (const std::string unit = file_.text(axis_, "units"); unit != "cm-1") {
            file_.refuse(fmt::format("the units of wavenumber are '{}', not cm-1", unit));
        }
        const int dimension = file_.dimensions(axis_)[0];
        description_.point_count = file_.length(dimension);
        return dimension;
    }

    void choose_variable(std::string name, int axis_dimension) {
        std::vector<std::string>& names = description_.variables;
        int count = 0;
        file_.check(nc_inq_nvars(file_.id(), &count));
        for (int variable = 0; variable < count; ++variable) {
            const std::vector<int> dimensions = file_.dimensions(variable);
            if (variable != axis_ && !dimensions.empty() && dimensions.size() <= 3 &&
                dimensions.back() == axis_dimension) {
                char own[NC_MAX_NAME + 1];
                file_.check(nc_inq_varname(file_.id(), variable, own));
                names.emplace_back(own);
            }
        }
        if (names.empty()) {
            file_.refuse("it has no variable over (level, wavenumber) or (wavenumber)");
        }
        if (name.empty()) {
            name = names.size() == 1 ? names[0] : file_.text(NC_GLOBAL, "quantity");
        }
        const std::size_t colon = std::min(name.rfind(':'), name.size());
        const std::string level = name.substr(std::min(colon + 1, name.size()));
        if (const auto whole = file_.variable(name.substr(0, colon));
            whole && file_.dimensions(*whole).size() == 3) {
            name.resize(colon);
        }
        if (std::ranges::find(names, name) == names.end()) {
            file_.refuse(fmt::format("choose one of its variables: {}", fmt::join(names, ", ")));
        }
        values_ = *file_.variable(name);
        dimensions_ = file_.dimensions(values_);
        if (dimensions_.size() == 3) {
            choose_level(name, level);
        }
        if (file_.number(values_, "scale_factor") || file_.number(values_, "add_offset")) {
            file_.refuse(name + " is packed with a scale or an offset: save it as plain floats");
        }
        fill_ = static_cast<float>(file_.number(values_, "_FillValue").value_or(NC_FILL_FLOAT));

        // A variable for one gas of several says so in attributes of its own.
        const auto own_or = [&](const char* attribute, const std::string& fallback) {
            const std::string own = file_.text(values_, attribute);
            return own.empty() ? fallback : own;
        };
        description_.quantity = own_or("quantity", name);
        description_.molecule = own_or("molecule", description_.molecule);
        description_.unit = file_.text(values_, "units");
    }

    /// Of a Jacobian: the level whose value it is of, by its number. There may be only one.
    void choose_level(const std::string& name, const std::string& number) {
        const std::size_t count = file_.length(dimensions_[0]);
        const auto variable = file_.variable("level");
        if (!variable || file_.dimensions(*variable) != std::vector{dimensions_[0]} || count == 0 ||
            count > most_levels) {
            file_.refuse(name + " has three dimensions, and the first is not that of the levels");
        }
        std::vector<int> numbers(count);
        file_.check(nc_get_var_int(file_.id(), *variable, numbers.data()));
        const auto found = std::ranges::find_if(numbers, [&](int each) {
            return std::to_string(each) == number || (number.empty() && count == 1);
        });
        if (found == numbers.end()) {
            file_.refuse(fmt::format("choose one of the levels that {0} is for, as in {0}:{1}",
                                     name, numbers.back()));
        }
        outer_level_ = static_cast<std::size_t>(found - numbers.begin());
    }

    /// Those of a Jacobian are the levels at which the variable changes.
    void read_levels() {
        const std::vector<int> over_levels(dimensions_.begin() + (dimensions_.size() == 3 ? 1 : 0),
                                           dimensions_.end() - 1);
        const std::size_t count = over_levels.empty() ? 1 : file_.length(over_levels[0]);
        if (count == 0 || count > most_levels || description_.point_count == 0) {
            file_.refuse(
                fmt::format("it has {} levels of {} points", count, description_.point_count));
        }
        const auto column = [&](const char* name, std::string_view unit) {
            std::vector<double> values(count, NAN);
            auto variable = file_.variable(name);
            if (!variable || file_.dimensions(*variable) != over_levels) {
                variable = file_.variable(std::string("by_") + name);
            }
            if (variable && file_.dimensions(*variable) == over_levels &&
                (unit.empty() || file_.text(*variable, "units") == unit)) {
                file_.check(nc_get_var_double(file_.id(), *variable, values.data()));
            }
            return values;
        };
        const auto numbers = column("level", "");
        const auto heights = column("height", "km");
        const auto pressures = column("pressure", "atm");
        const auto temperatures = column("temperature", "K");
        const auto ratios = column("mixing_ratio", "mol mol-1");
        const bool is_numbered =
            std::ranges::all_of(numbers, [](double number) { return number >= 1 && number < 1e9; });
        for (std::size_t i = 0; i < count; ++i) {
            const double number = is_numbered ? numbers[i] : static_cast<double>(i + 1);
            description_.levels.push_back({static_cast<std::uint32_t>(number), heights[i],
                                           pressures[i], temperatures[i], ratios[i]});
        }
    }

    void check_axis() const {
        double previous = -HUGE_VAL;
        std::vector<double> block;
        for (std::uint64_t first = 0; first < description_.point_count; first += block.size()) {
            block.resize(std::min(block_size, description_.point_count - first));
            load_wavenumbers(first, block);
            for (const double wavenumber : block) {
                if (!std::isfinite(wavenumber) || wavenumber <= previous) {
                    file_.refuse(fmt::format("wavenumbers must rise, and {} follows {}", wavenumber,
                                             previous));
                }
                previous = wavenumber;
            }
        }
    }

    void load_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const override {
        const std::size_t start = first;
        const std::size_t count = wavenumbers.size();
        const auto lock = support::lock_netcdf();
        file_.check(nc_get_vara_double(file_.id(), axis_, &start, &count, wavenumbers.data()));
    }

    void load(std::size_t level, std::uint64_t first, std::span<float> values) const override {
        const std::size_t start[] = {outer_level_, level, first};
        const std::size_t count[] = {1, 1, values.size()};
        const std::size_t skipped = 3 - dimensions_.size();
        const auto lock = support::lock_netcdf();
        file_.check(nc_get_vara_float(file_.id(), values_, start + skipped, count + skipped,
                                      values.data()));
        std::ranges::replace(values, fill_, NAN);
    }

    File file_;
    int axis_ = 0;
    int values_ = 0;
    std::size_t outer_level_ = 0;  // of a Jacobian
    std::vector<int> dimensions_;  // of the values
    float fill_ = 0;               // stands for a missing value
};

}  // namespace

std::unique_ptr<Result> open_netcdf(const std::string& path, const std::string& variable) {
    return std::make_unique<NetcdfResult>(path, variable);
}

}  // namespace marfa::results
