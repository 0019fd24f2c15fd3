#include "shared.hpp"

#include <fmt/format.h>
#include <marfa/output.hpp>
#include <marfa/wavenumber.hpp>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <fstream>

namespace marfa::cli {

Results open_all(const std::vector<std::string>& paths, const ResultArguments& arguments) {
    Results opened;
    for (const std::string& path : paths) {
        opened.push_back(results::open(path, arguments.variable));
    }
    return opened;
}

std::vector<std::string> files_of(const Results& opened) {
    std::vector<std::string> files;
    for (const auto& result : opened) {
        const std::vector<std::string>& own = result->description().files;
        files.insert(files.end(), own.begin(), own.end());
    }
    return files;
}

double number_or(double fallback, const std::string& text, std::string_view option) {
    if (text.empty()) {
        return fallback;
    }
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) {
        throw BadInput(fmt::format("{} needs a number, not '{}'", option, text));
    }
    return value;
}

results::Range range_of(const ResultArguments& arguments) {
    const auto end = [](const std::string& text, std::string_view option, double fallback) {
        try {
            return text.empty() ? fallback : parse_wavenumber(text);
        } catch (const BadInput& error) {
            throw BadInput(fmt::format("{}: {}", option, error.what()));
        }
    };
    const double from = end(arguments.from, "--from", -HUGE_VAL);
    const double to = end(arguments.to, "--to", HUGE_VAL);
    return {std::min(from, to), std::max(from, to)};  // wavelengths run the other way
}

std::string extension_of(const std::string& path) {
    std::string extension = std::filesystem::path(path).extension();
    std::ranges::transform(extension, extension.begin(),
                           [](unsigned char c) { return std::tolower(c); });
    return extension;
}

std::string stem_of(const std::string& path) {
    std::filesystem::path whole = std::filesystem::absolute(path).lexically_normal();
    whole = whole.has_filename() ? whole : whole.parent_path();
    return std::filesystem::is_directory(whole) ? whole.filename() : whole.stem();
}

results::PlotOptions plot_options(const ResultArguments& arguments, const std::string& output) {
    using Options = results::PlotOptions;
    const std::string extension = extension_of(output);
    if (extension != ".png" && extension != ".svg") {
        throw BadInput(fmt::format("cannot draw {}: a figure's name ends in .png or .svg", output));
    }
    if (arguments.log && arguments.linear) {
        throw BadInput("give --log or --linear, not both");
    }
    Options options;
    options.format = extension == ".png" ? Options::Format::png : Options::Format::svg;
    options.scale = arguments.log      ? Options::Scale::log
                    : arguments.linear ? Options::Scale::linear
                                       : Options::Scale::automatic;
    if (arguments.axis == "um" || arguments.axis == "µm" || arguments.axis == "μm") {
        options.axis = Options::Unit::micrometre;
    } else if (arguments.axis == "nm") {
        options.axis = Options::Unit::nanometre;
    } else if (!arguments.axis.empty() && arguments.axis != "cm-1") {
        throw BadInput(fmt::format("--axis takes cm-1, um or nm, not '{}'", arguments.axis));
    }
    options.range = range_of(arguments);
    options.min = number_or(options.min, arguments.min, "--min");
    options.max = number_or(options.max, arguments.max, "--max");
    options.width = number_or(options.width, arguments.width, "--width");
    options.height = number_or(options.height, arguments.height, "--height");
    options.dpi = number_or(options.dpi, arguments.dpi, "--dpi");
    if (arguments.title != ResultArguments::not_given) {
        options.title = arguments.title;
    }
    options.log = arguments.report;
    return options;
}

void save_figure(const std::string& figure, const std::string& output, const Results& opened,
                 const ResultArguments& arguments) {
    write_output(output, files_of(opened), [&](const sdk::Destination& destination) {
        std::ofstream file(destination.path(), std::ios::binary);
        file << figure;
        file.close();
        if (!file) {
            throw std::system_error(errno, std::generic_category(), "cannot write " + output);
        }
    });
    arguments.report(Severity::info, "wrote " + output);
}

}  // namespace marfa::cli
