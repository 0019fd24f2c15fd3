#include "formats.hpp"

#include "common/text.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <numeric>

namespace marfa::results {
namespace {

namespace fs = std::filesystem;

/// Lets "2380.1" name the point that 2380 + 10 * 0.01 gives.
constexpr double slack = 1e-9;  // cm-1

void check_within(const Description& description, std::uint64_t first, std::size_t count) {
    if (first > description.point_count || count > description.point_count - first) {
        throw std::out_of_range("points beyond the end of " + description.path);
    }
}

/// "1-3, 7".
std::string level_list(const std::vector<Level>& levels) {
    std::string text;
    for (std::size_t i = 0, last = 0; i < levels.size(); i = last + 1) {
        for (last = i;
             last + 1 < levels.size() && levels[last + 1].number == levels[last].number + 1;) {
            ++last;
        }
        text += fmt::format("{}{}", i == 0 ? "" : ", ", levels[i].number);
        text += last > i ? fmt::format("-{}", levels[last].number) : "";
    }
    return text;
}

}  // namespace

std::unique_ptr<Result> open(const std::string& path, const std::string& variable) {
    std::error_code error;
    const fs::file_status status = fs::status(path, error);
    if (error) {
        throw BadInput(fmt::format("cannot open {}: {}", path, error.message()));
    }
    std::string head(8, '\0');
    if (fs::is_regular_file(status)) {
        std::ifstream(path).read(head.data(), std::ssize(head));
    }
    if (head.starts_with("\x89HDF") || (head.starts_with("CDF") && head[3] <= 5)) {
        return open_netcdf(path, variable);
    }
    if (!variable.empty()) {
        throw BadInput(fmt::format("{} is not a netCDF file, so it has no variables", path));
    }
    return fs::is_directory(status) || path.ends_with(".ptbin") ? open_ptbin(path)
                                                                : open_table(path);
}

void Result::read_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const {
    check_within(description_, first, wavenumbers.size());
    load_wavenumbers(first, wavenumbers);
}

void Result::read(std::size_t level, std::uint64_t first, std::span<float> values) const {
    const std::uint32_t number = description_.levels.at(level).number;
    check_within(description_, first, values.size());
    load(level, first, values);
    const auto bad = std::ranges::find_if(values, [](float v) { return !std::isfinite(v); });
    if (bad != values.end()) {
        throw BadInput(fmt::format("{}: level {} is {} at {:.12g} cm-1", description_.path, number,
                                   *bad, wavenumber(first + (bad - values.begin()))));
    }
}

double Result::wavenumber(std::uint64_t point) const {
    double value = 0;
    read_wavenumbers(point, {&value, 1});
    return value;
}

float Result::value_from_below(std::size_t level, std::uint64_t point) const {
    float value = 0;
    read(level, point, {&value, 1});
    return value;
}

Range Result::range() const {
    return {wavenumber(0), wavenumber(description_.point_count - 1)};
}

Points Result::points(Range asked) const {
    const auto count_below = [this](double limit) {
        std::uint64_t low = 0;
        for (std::uint64_t high = description_.point_count; low < high;) {
            const std::uint64_t middle = std::midpoint(low, high);
            if (wavenumber(middle) < limit) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    };
    const std::uint64_t first = count_below(asked.from - slack);
    const std::uint64_t end = count_below(asked.to + slack);
    if (end <= first) {
        throw BadInput(fmt::format(
            "{} has no point from {:.10g} to {:.10g} cm-1: it covers {:.10g} to {:.10g} cm-1",
            description_.path, asked.from, asked.to, range().from, range().to));
    }
    return {first, end - first};
}

std::vector<std::size_t> Result::find_levels(std::string_view numbers) const {
    const std::vector<Level>& levels = description_.levels;
    std::vector<std::size_t> all(levels.size());
    std::iota(all.begin(), all.end(), 0);
    if (numbers == "all") {
        return all;
    }
    const auto number_at = [&](std::size_t index) -> double { return levels[index].number; };
    std::ranges::sort(all, {}, number_at);

    std::vector<std::size_t> found;
    std::vector<bool> seen(levels.size());
    for (std::size_t start = 0; start <= numbers.size();) {
        const std::string_view item = numbers.substr(start, numbers.find(',', start) - start);
        start += item.size() + 1;
        const std::size_t dash = item.find('-');
        const auto first = to_number(item.substr(0, dash));
        const auto last = dash == item.npos ? first : to_number(item.substr(dash + 1));
        if (!first || !last || *first > *last || *last != std::floor(*last)) {
            throw BadInput(fmt::format("cannot read the levels {}: write them as in 1,10-20 or all",
                                       support::quoted(numbers)));
        }
        for (double number = *first; number <= *last; ++number) {
            const auto place = std::ranges::lower_bound(all, number, {}, number_at);
            if (place == all.end() || number_at(*place) != number) {
                throw BadInput(fmt::format("{} has no level {}: it has {}", description_.path,
                                           number, level_list(levels)));
            }
            if (!seen[*place]) {
                seen[*place] = true;
                found.push_back(*place);
            }
        }
    }
    return found;
}

std::optional<double> to_number(std::string_view text) {
    text = support::trim(text);
    text.remove_prefix(text.starts_with('+') ? 1 : 0);
    double value = 0;
    const auto [end, error] = fast_float::from_chars(text.begin(), text.end(), value);
    if (error != std::errc() || end != text.end() || !std::isfinite(value)) {
        return std::nullopt;
    }
    return value;
}

std::string read_small_file(const std::string& path) {
    constexpr std::uintmax_t limit = 64 << 20;
    std::error_code error;
    const std::uintmax_t size = fs::file_size(path, error);
    if (error) {
        return {};
    }
    if (size > limit) {
        throw BadInput(path + " is over 64 MiB, which is too large to describe a result");
    }
    std::string text(size, '\0');
    if (!std::ifstream(path).read(text.data(), std::ssize(text))) {
        throw BadInput(fmt::format("cannot read {}: {}", path, std::strerror(errno)));
    }
    return text;
}

}  // namespace marfa::results
