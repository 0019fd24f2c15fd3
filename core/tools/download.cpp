#include <marfa/line_files.hpp>

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/node.hpp"
#include "kernel/host/services.hpp"
#include "kernel/io/plain_file.hpp"
#include "kernel/io/staged_output.hpp"
#include "kernel/lines/hitran_server.hpp"
#include "tools/hapi_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <optional>

namespace marfa {
namespace {

std::pair<double, double> wavenumber_range(const LineDownload& download) {
    const auto from = parse_position(download.from);
    const auto to = parse_position(download.to);
    if (from.was_wavelength != to.was_wavelength) {
        throw BadInput("give both ends of the range as wavelengths, or neither");
    }
    if (from.was_wavelength) {
        return std::minmax(from.wavenumber, to.wavenumber);
    }
    if (from.wavenumber < 0 || to.wavenumber <= from.wavenumber) {
        throw BadInput("the range must go upwards, from 0 cm-1 or more");
    }
    return {from.wavenumber, to.wavenumber};
}

std::vector<std::string> checked_columns(const LineDownload& download) {
    std::vector<std::string> columns;
    for (const std::string& given : download.columns) {
        const std::string name = lower_case(trimmed(given));
        if (name.empty() ||
            name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
            throw BadInput(fmt::format("'{}' is no name of a column, as gamma_co2 is", given));
        }
        if (name == "par_line" || tools::is_in_par_record(name)) {
            throw BadInput(fmt::format("every record has '{}', so it is no extra column", name));
        }
        add_once(columns, name);
    }
    if (!columns.empty() && !download.path.empty() && !download.path.ends_with(".data")) {
        throw BadInput(
            "with extra columns the list is a HAPI table, so its name must end in .data");
    }
    return columns;
}

}  // namespace

LineFileContents download_lines(const LineDownload& download) {
    host::Services services(download.log);
    const int molecule = services.molecules().number(download.molecule);
    const std::string formula = services.molecules().formula(molecule);
    const auto [from, to] = wavenumber_range(download);
    const std::vector<std::string> columns = checked_columns(download);
    const lines::HitranRequest request{molecule,         {from, to},        download.isotopologues,
                                       columns,          download.base_url, download.attempts,
                                       download.progress};
    static_cast<void>(
        request.url(services.molecules()));  // refuses bad input before any file is made
    const std::string path = download.path.empty()
                                 ? fmt::format("{}_{:.8g}-{:.8g}.{}", formula, from, to,
                                               columns.empty() ? "par" : "data")
                                 : download.path;
    const io::OutputTarget target(path, false);
    target.check_replaceable({target.path().filename()}, {});
    io::StagedOutput output(target);
    const std::string staged = output.destination().path;
    std::vector<io::StagedOutput*> outputs{&output};
    std::vector<std::string> reader{"plugin=hitran"};
    std::optional<io::StagedOutput> header;
    if (!columns.empty()) {
        const io::OutputTarget beside(std::filesystem::path(path).replace_extension(".header"),
                                      false);
        beside.check_replaceable({beside.path().filename()}, {});
        outputs.push_back(&header.emplace(beside));
        const std::string text = tools::hapi_header(columns);
        io::NewFile file(header->destination().path, "the table's header");
        file.write(0, text.data(), text.size());
        file.close();
        config::Node option = config::Node::map();
        option.add("header", config::Node::string(header->destination().path));
        reader = {"plugin=hapi", to_yaml(option).replace(0, std::strlen("header: "), "header=")};
    }

    request.fetch(services, staged);
    LineFileContents contents;
    try {
        contents = inspect_lines({{staged}, reader, download.molecule}).files.front();
    } catch (const BadInput& fault) {
        throw std::runtime_error(
            std::string("the reply is not the line list asked for, so nothing was written: ") +
            fault.what());
    }
    io::StagedOutput::commit(outputs, {});
    contents.path = path;
    return contents;
}

}  // namespace marfa
