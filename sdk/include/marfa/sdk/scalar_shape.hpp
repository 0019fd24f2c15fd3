// A line shape written as a formula for one line. The class must be plain data.
//
//     explicit Profile(const Line&);
//     double operator()(double offset) const;   // cm, of unit area; offset in cm-1 from the centre
//
// Optional:
//
//     double core_half_width() const;   // of the narrowest feature; saves work on broad lines
//     double centre() const;            // to move the centre
//     double magnitude(double offset) const;     // the sum of |terms|, if they can cancel
//     std::vector<double> breakpoints() const;   // kinks and steps that depend on the line
//     struct Settings;                  // made once from the Context, for options; then the
//                                       // constructor is Profile(const Line&, const Settings&)
//
// Settings may have columns(), inspect() and breakpoints(), as in plugin.hpp and shape.hpp.
#pragma once

#include <marfa/sdk/shape.hpp>

#include <cmath>
#include <limits>
#include <memory>

namespace marfa::sdk {

/// One line at one level.
struct Line {
    double wavenumber;          // cm-1, unshifted
    double centre;              // cm-1, shifted by pressure
    double lorentz_half_width;  // cm-1
    double doppler_half_width;  // cm-1
    const Level& level;
    const Lines& batch;  // the database's parameters are batch.COLUMN[index]
    std::size_t index;

    /// An extra column that Settings::columns() asked for; NaN if this line has no value.
    [[nodiscard]] double column(std::string_view name) const {
        const double* values = find_column(batch, name);
        return values != nullptr ? values[index] : std::numeric_limits<double>::quiet_NaN();
    }
};

namespace detail {

template <class Profile>
concept HasMagnitude = requires(const Profile& line) {
    line.magnitude(0.0);
};

template <class Profile>
concept HasBreakpoints = requires(const Profile& line) {
    line.breakpoints();
};

struct NoSettings {};

template <class Profile>
auto make_settings(const Context& context) {
    if constexpr (requires { typename Profile::Settings; }) {
        return construct<typename Profile::Settings>(context);
    } else {
        return NoSettings{};
    }
}

template <class Profile>
using SettingsOf = decltype(make_settings<Profile>(std::declval<Context>()));

/// Inherits the settings, so that their optional members are the plugin's.
template <class Profile>
class ScalarShape : public SettingsOf<Profile> {
public:
    using State = Profile;

    explicit ScalarShape(const Context& context)
        : SettingsOf<Profile>(make_settings<Profile>(context)) {}

    void prepare(const Level& level, const Lines& lines, const LineWidths& widths,
                 Profile* profiles) const {
        for (std::size_t i = 0; i < lines.count; ++i) {
            const Line line{lines.wavenumber[i],
                            widths.centre[i],
                            widths.lorentz_half_width[i],
                            widths.doppler_half_width[i],
                            level,
                            lines,
                            i};
            if constexpr (std::is_same_v<SettingsOf<Profile>, NoSettings>) {
                std::construct_at(profiles + i, line);
            } else {
                std::construct_at(profiles + i, line, *this);
            }
            if constexpr (requires { profiles[i].centre(); }) {
                widths.centre[i] = profiles[i].centre();
            }
            if constexpr (requires { profiles[i].core_half_width(); }) {
                widths.core_half_width[i] = profiles[i].core_half_width();
            }
        }
    }

    void evaluate(const Rows<Profile>& rows, const double* offsets, double* values) const {
        fill(rows, offsets, values, [](const Profile& line, double at) { return line(at); });
    }

    [[nodiscard]] std::uint32_t term_flags() const {
        return HasMagnitude<Profile> ? MARFA_TERMS_SIGNED : 0;
    }

    void magnitudes(const Rows<Profile>& rows, const double* offsets, double* values) const {
        fill(rows, offsets, values, [](const Profile& line, double at) {
            if constexpr (HasMagnitude<Profile>) {
                return line.magnitude(at);
            } else {
                return std::abs(line(at));
            }
        });
    }

    [[nodiscard]] auto line_breakpoints(const Profile& line) const requires
        HasBreakpoints<Profile> {
        return line.breakpoints();
    }

private:
    template <class Formula>
    static void fill(const Rows<Profile>& rows, const double* offsets, double* values,
                     Formula formula) {
#if defined(__x86_64__) && defined(__GNUC__)
        if (__builtin_cpu_supports("avx2")) {
            return fill_by_avx2(rows, offsets, values, formula);
        }
#endif
        fill_rows(rows, offsets, values, formula);
    }

#if defined(__x86_64__) && defined(__GNUC__)
    /// Without fused multiply-adds, so the values are the same.
    template <class Formula>
    [[gnu::target("avx2")]] static void fill_by_avx2(const Rows<Profile>& rows,
                                                     const double* offsets, double* values,
                                                     Formula formula) {
        fill_rows(rows, offsets, values, formula);
    }
#endif

    // The fixed inner length lets the compiler vectorise a simple formula.
    template <class Formula>
    [[gnu::always_inline]] static void fill_rows(const Rows<Profile>& rows,
                                                 const double* __restrict offsets,
                                                 double* __restrict values, Formula formula) {
        for (std::size_t row = 0; row < rows.count;) {
            // A line's rows mostly follow each other, and then share what depends on it alone.
            const Profile profile = rows[row];
            std::size_t length = 0;
            for (const std::uint32_t line = rows.line[row];
                 row < rows.count && rows.line[row] == line; ++row) {
                length += rows.length;
            }
            for (std::size_t done = 0; done < length; done += 8, offsets += 8, values += 8) {
                for (std::size_t i = 0; i < 8; ++i) {
                    values[i] = formula(profile, offsets[i]);
                }
            }
        }
    }
};

}  // namespace detail

template <class Profile>
Plugin scalar_shape(About about) {
    return shape<detail::ScalarShape<Profile>>(std::move(about));
}

}  // namespace marfa::sdk
