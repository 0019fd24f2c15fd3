// The keys that describe the way of the light: `path`, `surface`, `background` and the radii.
#pragma once

#include "kernel/config/description.hpp"
#include "kernel/config/keys.hpp"

namespace marfa::config {

struct AskedQuantity {
    Quantity quantity;
    Place place;
};

/// Refuses a key that none of the quantities uses, and the lack of one that is needed. A shipped
/// atmosphere of `gas` gives its planet's radius where one is needed.
LightPath read_light_path(Section& section, std::span<const AskedQuantity> asked, const Gas& gas,
                          const std::string& data_folder);

/// From the settings of a run of any quantities, those of a run of this one.
Node settings_for(Node settings, Quantity quantity);

}  // namespace marfa::config
