// Numbers with units, as users type them, and the state of a level in the kernel's units.
#pragma once

#include <marfa/abi/level.h>

#include <cstdint>
#include <string_view>
#include <vector>

namespace marfa {

/// The unit of a mixing ratio.
inline constexpr std::string_view by_volume = "mol/mol";

inline constexpr double cm_per_km = 1e5;

/// Reads "92.1 bar", "5.7D-3" or "10/20480" as a finite number in `unit`, which a bare number is in
/// already. Takes no wavelength, since a width in wavelength is no fixed width in wavenumber.
double parse_quantity(std::string_view text, std::string_view unit);

/// The units that parse_quantity() takes beside `unit`, or with `wavelengths` parse_position().
/// Each is a list of spellings, the usual one first.
std::vector<std::vector<std::string_view>> units_for(std::string_view unit, bool wavelengths);

struct SpectralPosition {
    double wavenumber = 0;  // cm-1
    bool was_wavelength = false;
};

/// Reads a wavenumber, a frequency or a vacuum wavelength.
SpectralPosition parse_position(std::string_view text);

/// Reads a size such as "500 MB" or "2GiB". Throws BadInput, naming `what`.
std::uint64_t parse_bytes(std::string_view text, std::string_view what);

/// Derives the mixing ratio or the number density, whichever is NaN. Refuses an impossible level.
marfa_level completed_level(marfa_level level);

}  // namespace marfa
