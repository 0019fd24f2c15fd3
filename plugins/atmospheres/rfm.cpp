// The Reference Forward Model's .atm files: the number of levels, then for each quantity a line
// "*NAME (comment) [unit]" and its values in free format, and at last "*END".
#include <fmt/format.h>

#include <cmath>

#include "atmospheres/profile.hpp"
#include "support/companions.hpp"
#include "support/fortran_number.hpp"
#include "support/stream_lines.hpp"

namespace marfa::atmospheres {
namespace {

struct Number {
    double value;
    std::uint64_t line;
};

struct Block {
    support::Heading heading;
    std::uint64_t line;
    std::vector<Number> numbers = {};
};

/// A bracket that touches the name is part of it: CO2(2) is one isotopologue, not the gas.
support::Heading parse_label(std::string_view label) {
    const std::string_view name = support::take_word(label, " \t[");
    support::Heading heading{std::string(name), support::lower_case(name), ""};
    if (const std::size_t open = label.find('['); open != std::string_view::npos) {
        heading.unit = support::trim(label.substr(open + 1, label.find(']') - open - 1));
    }
    if (heading.name == "f14") {
        heading.name = "cf4";
    }
    if (heading.unit.empty()) {
        heading.unit = heading.name == "hgt"   ? "km"
                       : heading.name == "pre" ? "mb"
                       : heading.name == "tem" ? "K"
                                               : "ppmv";
    }
    return heading;
}

struct Content {
    std::optional<double> level_count;
    std::vector<Block> blocks;
    bool ended = false;

    void add_line(std::string_view line, std::uint64_t number) {
        line = support::trim(line.substr(0, line.find('!')));
        if (line.starts_with('*')) {
            if (!level_count) {
                throw sdk::BadInput("the number of levels must come before the first profile");
            }
            blocks.push_back({parse_label(line.substr(1)), number});
            ended = blocks.back().heading.name == "end";
        } else if (blocks.empty()) {
            if (const auto count = support::parse_real(support::take_word(line, " \t,;"))) {
                level_count = count;
            }
        } else {
            for (std::string_view word; !(word = support::take_word(line, " \t,;")).empty();) {
                const std::optional<double> value = support::parse_real(word);
                if (!value) {
                    throw sdk::BadInput(fmt::format("a value of {} is not a number: {}",
                                                    support::quoted(blocks.back().heading.text),
                                                    support::quoted(word)));
                }
                blocks.back().numbers.push_back({*value, number});
            }
        }
    }
};

class RfmAtmosphere {
public:
    explicit RfmAtmosphere(const sdk::Context& context) : context_(context) {}

    static int recognise(std::string_view name, std::string_view head) {
        for (support::TextLines text(head); text.next();) {
            const std::string_view line = support::trim(text.line());
            if (line.starts_with('*') &&
                support::is_one_of(parse_label(line.substr(1)).name, "hgt pre tem")) {
                return MARFA_MINE;
            }
        }
        return support::has_extension(name, ".atm") ? MARFA_MAYBE_MINE : MARFA_NOT_MINE;
    }

    void read(sdk::Stream& stream, const sdk::LevelSink& sink) const {
        const std::string bytes = support::read_small_file(stream);
        Profile profile;
        profile.file = stream.name();
        Content content;
        support::TextLines text(bytes);
        while (!content.ended && text.next()) {
            if (!support::is_blank_or_comment(text.line())) {
                support::at_line(profile.file, text,
                                 [&] { content.add_line(text.line(), text.number()); });
            }
        }
        if (!content.ended) {
            throw sdk::BadInput(fmt::format("{}:{}: the file stops without *END; is it cut short?",
                                            profile.file, text.number()));
        }
        profile.heading_line = content.blocks[0].line;
        content.blocks.pop_back();
        for (const Block& block : content.blocks) {
            if (static_cast<double>(block.numbers.size()) != *content.level_count) {
                throw sdk::BadInput(fmt::format(
                    "{}:{}: {} has {} values, but the file has {} levels{}", profile.file,
                    block.line, support::quoted(block.heading.text), block.numbers.size(),
                    *content.level_count,
                    static_cast<double>(block.numbers.size()) > *content.level_count
                        ? "; commas separate values here, so write decimals with a point"
                        : ""));
            }
            profile.headings.push_back(block.heading);
            profile.level_count = block.numbers.size();
        }
        profile.value = [&](auto level, auto column) {
            return content.blocks[column].numbers[level].value;
        };
        profile.line = [&](auto level, auto column) {
            return content.blocks[column].numbers[level].line;
        };
        add_levels(levels_of(context_, std::move(profile)), sink);
    }

private:
    sdk::Context context_;
};

}  // namespace
}  // namespace marfa::atmospheres

MARFA_PLUGINS(marfa::sdk::atmosphere<marfa::atmospheres::RfmAtmosphere>({
    .name = "rfm",
    .summary = "The Reference Forward Model's profiles (.atm), such as MIPAS's and FASCOD's",
    .options = marfa::atmospheres::profile_options(),
}))
