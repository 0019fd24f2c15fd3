// One gas that broadens the lines: by the list's columns, or else by HITRAN's fit, or else as air.
#pragma once

#include "broadening/line_parameter.hpp"
#include "broadening/planetary_fits.hpp"

#include <marfa/sdk/broadening.hpp>

#include <optional>

namespace marfa::broadening {

/// The formula of the gas whose lines they are.
std::string absorber_of(const sdk::Context& context);

/// The option that every plugin made of partners declares.
sdk::Option revised_option();

class Partner {
public:
    /// `name` may be the absorber's. `air_scale` is its half-widths over air's, if the user gave
    /// it.
    Partner(const sdk::Context& context, std::string name, std::optional<double> air_scale = {});

    [[nodiscard]] const std::string& name() const { return name_; }

    void add_columns(std::vector<std::string>& columns) const;

    /// Where the lines' values come from.
    struct Survey {
        std::string text;
        std::string refusal;  // unless all have a half-width that is better than a guess
    };
    [[nodiscard]] Survey survey(const sdk::Lines& lines) const;

    /// Adds what so many atmospheres of it give, in cm-1.
    void add(const sdk::Lines& lines, double temperature, double pressure, double* half_widths,
             double* shifts) const;

private:
    std::string absorber_, name_;
    const Fit* fit_;
    Parameter half_width_{Law::power}, shift_{Law::linear};
};

}  // namespace marfa::broadening
