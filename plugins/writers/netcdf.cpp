// netCDF-4 under the CF conventions: QUANTITY(level, wavenumber), its derivatives, and the state
// of each level.
#include <fmt/format.h>
#include <netcdf.h>
#include <marfa/sdk/writer.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "common/netcdf.hpp"
#include "writers/hdf5.hpp"
#include "writers/netcdf_values.hpp"

namespace marfa::writers {
namespace {

constexpr int format_version = 1;
constexpr std::uint64_t largest_chunk = 1 << 16;  // points, of one level

struct LevelVariable {
    const char* name;
    double sdk::Level::*member;
    const char* units;
    const char* long_name;
    const char* standard_name = nullptr;
};

constexpr LevelVariable level_variables[] = {
    {"height", &sdk::Level::height, "km", "height", "height"},
    {"pressure", &sdk::Level::pressure, "atm", "total pressure", "air_pressure"},
    {"temperature", &sdk::Level::temperature, "K", "temperature", "air_temperature"},
    {"mixing_ratio", &sdk::Level::mixing_ratio, "mol mol-1", "volume mixing ratio of the gas"},
    {"number_density", &sdk::Level::number_density, "molecule cm-2 km-1",
     "number density of the gas"},
};

/// Equal chunks, since the last one is filled up to their size however little it holds.
std::size_t chunk_size(const sdk::Result& result) {
    const std::uint64_t count = (result.point_count + largest_chunk - 1) / largest_chunk;
    return (result.point_count + count - 1) / count;
}

class NetcdfWriter {
public:
    static constexpr std::uint32_t flags = MARFA_WRITES_CONCURRENTLY | MARFA_WRITES_ANY_GRID |
                                           MARFA_WRITES_LISTED_GRID | MARFA_WRITES_DERIVATIVE;
    static constexpr const char* extensions[] = {".nc", ".nc4", nullptr};

    explicit NetcdfWriter(const sdk::Context& context)
        : compression_(context.option("compression").integer()) {
        if (compression_ < 0 || compression_ > 9) {
            throw sdk::BadInput(
                fmt::format("compression must be from 0 to 9, not {}", compression_));
        }
    }
    NetcdfWriter(const NetcdfWriter&) = delete;
    NetcdfWriter& operator=(const NetcdfWriter&) = delete;
    ~NetcdfWriter() {
        if (file_) {
            const auto lock = support::lock_netcdf();
            nc_close(*file_);
        }
    }

    void expect(const sdk::Derivatives& derivatives) { derivatives_ = &derivatives; }

    [[nodiscard]] std::uint64_t plan(const sdk::Result& result) const {
        const std::uint64_t rows =
            result.level_count * (1 + derivatives_->count * rows_for_a_level());
        return result.point_count * (sizeof(double) + rows * sizeof(float));
    }

    void begin(const sdk::Result& result, const sdk::Destination& destination) {
        result_ = &result;
        lay_out(destination.path());
        naming_the_file([&] {
            values_ = compression_ == 0
                          ? plain_values(result, *derivatives_, destination.path())
                          : deflated_values(result, *derivatives_, destination, chunk_size(result),
                                            static_cast<int>(compression_));
        });
    }

    void write(sdk::Tile tile) const {
        tile.level = rows_[tile.level];
        naming_the_file([&] { values_->write(0, tile); });
    }

    void write_derivative(std::size_t index, sdk::Tile tile) const {
        const std::size_t count = rows_for_a_level();
        tile.level = rows_[tile.level / count] * count + tile.level % count;
        naming_the_file([&] { values_->write(1 + index, tile); });
    }

    void finish() const {
        naming_the_file([&] { values_->close(); });
    }

private:
    static constexpr sdk::Derivatives no_derivatives{};

    /// Of one derivative.
    [[nodiscard]] std::size_t rows_for_a_level() const {
        return std::max<std::size_t>(derivatives_->by_level_count, 1);
    }

    template <class Action>
    void naming_the_file(const Action& action) const {
        try {
            action();
        } catch (const hdf5::Error& error) {
            throw std::runtime_error(
                fmt::format("cannot write {}: {}", result_->path, error.what()));
        }
    }

    /// All of the file but the wavenumbers and the values.
    void lay_out(const std::string& path) {
        const sdk::Result& result = *result_;
        const auto lock = support::lock_netcdf();
        int file = 0;
        check(nc_create(path.c_str(), NC_NETCDF4 | NC_CLOBBER, &file));
        file_ = file;
        describe_file();

        std::vector<int> dimensions(2);
        check(nc_def_dim(file, "level", result.level_count, &dimensions[0]));
        check(nc_def_dim(file, "wavenumber", result.point_count, &dimensions[1]));
        std::string coordinates = write_own_levels(dimensions[0]);
        const int wavenumbers =
            define("wavenumber", NC_DOUBLE, {&dimensions[1], 1}, "cm-1", "vacuum wavenumber");
        set_storage(wavenumbers, 1);
        std::vector large{wavenumbers};
        const auto add_table = [&](const char* quantity, const char* unit) {
            large.push_back(define(quantity, NC_FLOAT, dimensions, unit, title(quantity)));
            put(large.back(), "coordinates", coordinates);
            set_storage(large.back(), dimensions.size());
        };
        add_table(result.quantity, result.unit);
        if (const std::size_t count = derivatives_->by_level_count; count != 0) {
            int& by_level = *dimensions.emplace(dimensions.begin() + 1);
            check(nc_def_dim(file, "by_level", count, &by_level));
            std::vector<int> numbers(count);
            std::iota(numbers.begin(), numbers.end(), 1);
            coordinates.append(" ") +=
                write_levels(by_level, "by_", numbers, {derivatives_->by_levels, count});
        }
        for (const marfa_derivative& each : std::span(derivatives_->items, derivatives_->count)) {
            add_table(each.quantity, each.unit);
        }
        check(nc_enddef(file));

        if (compression_ == 0) {  // a variable gets its place in the file with its first value
            const std::size_t origin[] = {0, 0, 0};
            const float zero = 0;
            for (const int variable : large) {
                check(nc_put_var1_float(file, variable, origin, &zero));
            }
        }
        file_.reset();
        check(nc_close(file));
    }

    void check(int status) const {
        if (status != NC_NOERR) {
            throw std::runtime_error(
                fmt::format("cannot write {}: {}{}", result_->path, nc_strerror(status),
                            status == NC_EHDFERR ? " (is the disk or the quota full?)" : ""));
        }
    }

    [[nodiscard]] std::string title(const char* quantity) const {
        std::string text = fmt::format("{} {}", result_->molecule, quantity);
        std::ranges::replace(text, '_', ' ');
        return text;
    }

    void put(int variable, const char* name, std::string_view text) const {
        check(nc_put_att_text(*file_, variable, name, text.size(), text.data()));
    }

    void describe_file() const {
        check(nc_put_att_int(*file_, NC_GLOBAL, "marfa_netcdf", NC_INT, 1, &format_version));
        put(NC_GLOBAL, "record", result_->record);
        put(NC_GLOBAL, "Conventions", "CF-1.9");
        put(NC_GLOBAL, "title", title(result_->quantity));
        put(NC_GLOBAL, "source", "marfa, line-by-line calculation");
        put(NC_GLOBAL, "molecule", result_->molecule);
        put(NC_GLOBAL, "quantity", result_->quantity);
        if (*result_->light_path != '\0') {
            put(NC_GLOBAL, "path", result_->light_path);
        }
        if (*result_->instrument != '\0') {
            put(NC_GLOBAL, "instrument", result_->instrument);
        }
    }

    int define(const char* name, nc_type type, std::span<const int> dimensions, const char* units,
               std::string_view long_name) const {
        int variable = 0;
        check(nc_def_var(*file_, name, type, static_cast<int>(dimensions.size()), dimensions.data(),
                         &variable));
        put(variable, "long_name", long_name);
        put(variable, "units", units);
        return variable;
    }

    void set_storage(int variable, std::size_t dimension_count) const {
        const std::size_t chunk[] = {1, 1, chunk_size(*result_)};
        check(nc_def_var_chunking(*file_, variable, compression_ > 0 ? NC_CHUNKED : NC_CONTIGUOUS,
                                  std::end(chunk) - dimension_count));
        check(nc_def_var_fill(*file_, variable, NC_NOFILL, nullptr));
        if (compression_ > 0) {
            check(nc_def_var_deflate(*file_, variable, NC_SHUFFLE, 1,
                                     static_cast<int>(compression_)));
        }
    }

    /// In rising order, as CF asks of a coordinate.
    std::string write_own_levels(int dimension) {
        const sdk::Result& result = *result_;
        const std::span asked(result.level_numbers, result.level_count);
        std::vector<int> numbers(asked.begin(), asked.end());
        std::ranges::sort(numbers);
        for (const std::uint32_t number : asked) {
            rows_.push_back(std::ranges::lower_bound(numbers, static_cast<int>(number)) -
                            numbers.begin());
        }
        std::vector<sdk::Level> levels(result.level_count);
        for (std::size_t i = 0; i < levels.size(); ++i) {
            levels[rows_[i]] = result.levels[i];
        }
        return write_levels(dimension, "", numbers, levels);
    }

    /// Returns the names of the auxiliary coordinates. With a `prefix` they are the levels at which
    /// a variable changes.
    [[nodiscard]] std::string write_levels(int dimension, const std::string& prefix,
                                           std::span<const int> numbers,
                                           std::span<const sdk::Level> levels) const {
        const std::string where = prefix.empty() ? "" : ", where the variable changes";
        const int level = define((prefix + "level").c_str(), NC_INT, {&dimension, 1}, "1",
                                 "level number in the run" + where);
        check(nc_put_var_int(*file_, level, numbers.data()));

        std::string names;
        std::vector<double> values(levels.size());
        for (const LevelVariable& known : level_variables) {
            std::ranges::transform(levels, values.begin(), known.member);
            if (std::ranges::all_of(values, [](double value) { return std::isnan(value); })) {
                continue;
            }
            const int variable = define((prefix + known.name).c_str(), NC_DOUBLE, {&dimension, 1},
                                        known.units, known.long_name + where);
            if (known.standard_name != nullptr && prefix.empty()) {
                put(variable, "standard_name", known.standard_name);
            }
            if (known.member == &sdk::Level::height && prefix.empty()) {
                put(variable, "positive", "up");
            }
            check(nc_put_var_double(*file_, variable, values.data()));
            names += fmt::format("{}{}{}", names.empty() ? "" : " ", prefix, known.name);
        }
        return names;
    }

    std::int64_t compression_;
    const sdk::Result* result_ = nullptr;
    const sdk::Derivatives* derivatives_ = &no_derivatives;
    std::optional<int> file_;        // while it is laid out
    std::vector<std::size_t> rows_;  // in the file, of each of the result's levels
    std::unique_ptr<NetcdfValues> values_;
};

}  // namespace
}  // namespace marfa::writers

MARFA_PLUGINS(marfa::sdk::writer<marfa::writers::NetcdfWriter>({
    .name = "netcdf",
    .summary = "A netCDF-4 file under the CF conventions, with the run's record inside",
    .options = {{.name = "compression",
                 .type = MARFA_TYPE_INTEGER,
                 .default_value = "0",
                 .help = "Lossless deflate level, from 0 (none) to 9"}},
}))
