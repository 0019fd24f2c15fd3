// The absorber by its mixing ratio, in one other gas. It is built once for each MARFA_GAS.
#include "broadening/partner.hpp"

#include <algorithm>

namespace marfa::broadening {
namespace {

constexpr std::string_view gas_name = MARFA_GAS;

class OneGas {
public:
    explicit OneGas(const sdk::Context& context)
        : context_(context),
          self_(context, absorber_of(context)),
          other_(context, MARFA_GAS,
                 context.options().has("air_scale")
                     ? std::optional(context.option("air_scale").number())
                     : std::nullopt) {
        if (context.options().has("air_scale") && self_.name() == gas_name) {
            throw sdk::BadInput(MARFA_GAS " is the absorbing gas, so it takes no 'air_scale'");
        }
    }

    [[nodiscard]] std::vector<std::string> columns() const {
        std::vector<std::string> names;
        self_.add_columns(names);
        other_.add_columns(names);
        return names;
    }

    void inspect(const sdk::Lines& lines) const {
        const Partner::Survey survey = other_.survey(lines);
        if (!survey.refusal.empty()) {
            throw sdk::BadInput(survey.refusal);
        }
        if (lines.count != 0) {
            const bool stands_in =
                gas_name == "N2" && survey.text.find("gamma_air") != std::string::npos;
            context_.info(survey.text +
                          (stands_in ? ". Air, which is 79 % N2, stands in for N2" : ""));
        }
    }

    void evaluate(const sdk::Level& level, const sdk::Lines& lines, double* half_widths,
                  double* shifts) const {
        std::fill_n(half_widths, lines.count, 0.0);
        std::fill_n(shifts, lines.count, 0.0);
        const double own = self_.name() == gas_name ? 0 : level.mixing_ratio;
        self_.add(lines, level.temperature, level.pressure * own, half_widths, shifts);
        other_.add(lines, level.temperature, level.pressure * (1 - own), half_widths, shifts);
    }

private:
    sdk::Context context_;
    Partner self_, other_;
};

std::vector<sdk::Option> options() {
    std::vector<sdk::Option> all{
        {.name = "air_scale",
         .help = "Its half-width over air's, for lines with neither its column nor a fit."}};
    if (gas_name == "He") {
        all.push_back(revised_option());
    }
    return all;
}

}  // namespace
}  // namespace marfa::broadening

MARFA_PLUGINS(marfa::sdk::broadening<marfa::broadening::OneGas>({
    .name = MARFA_GAS,
    .summary = marfa::broadening::gas_name == "N2"
                   ? "Broadening by N2, from the list's columns, or else as by air"
                   : "Broadening by " MARFA_GAS ", from the list's columns or HITRAN's fits",
    .reference = "Tan et al. 2022, HITRAN's planetary broadeners",
    .options = marfa::broadening::options(),
}))
