#include "kernel/config/path_key.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/slots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace marfa::config {
namespace {

struct Body {
    std::string_view name, symbol;
    double radius;  // km
};

/// Venus, Mars and Titan as the shipped profiles take them (data/README.md). The others are the
/// nominal values of IAU 2015 Resolution B3, which are equatorial.
constexpr Body bodies[] = {{"venus", "R_venus", 6051.8}, {"earth", "R_earth", 6378.1},
                           {"mars", "R_mars", 3389.5},   {"titan", "R_titan", 2575.5},
                           {"jupiter", "R_jup", 71492},  {"sun", "R_sun", 695700}};

constexpr std::string_view number_characters = "0123456789+-./eEdD ";

bool starts_as_number(std::string_view text) {
    return text.find_first_of("0123456789.+-") == 0;
}

/// In cm.
double read_length(const Node& node, std::string_view name) {
    if (trimmed(node.as_text()).find_first_not_of(number_characters) == std::string_view::npos) {
        fail(node.place, "a length needs its unit: mm, cm, m or km");
    }
    const double length = node.as_number("cm");
    if (length <= 0) {
        fail(node.place, fmt::format("'{}' must be above 0", name));
    }
    return length;
}

/// In km, from "6052 km", "venus" or "1.38 R_jup".
double read_radius(const Node& node) {
    const std::string text = lower_case(trimmed(node.as_text()));
    std::vector<std::string> names;
    for (const Body& body : bodies) {
        const std::string symbol = lower_case(body.symbol);
        if (text == body.name || text == symbol) {
            return body.radius;
        }
        if (text.ends_with(symbol)) {
            const std::string_view count = trimmed({text.data(), text.size() - symbol.size()});
            const double radius =
                body.radius * at(node.place, [&] { return parse_quantity(count, ""); });
            if (!(radius > 0 && radius < HUGE_VAL)) {
                fail(node.place, fmt::format("'{}' must be above 0", node.key));
            }
            return radius;
        }
        names.emplace_back(body.name);
    }
    if (!starts_as_number(text) || !text.ends_with('m')) {
        fail(node.place, fmt::format("'{}' takes a length with its unit, as in 6052 km; a multiple "
                                     "of R_earth, R_jup or R_sun; or one of {}",
                                     node.key, joined(names)));
    }
    return read_length(node, node.key) / cm_per_km;
}

/// In km; 0 unless the atmosphere is a shipped one, such as earth_tropical.csv.
double shipped_radius(const Gas& gas, const std::string& data_folder) {
    const std::filesystem::path file = gas.atmosphere ? gas.atmosphere->path : "";
    std::error_code ignored;
    const auto* body = std::ranges::find_if(
        bodies, [&](const Body& each) { return file.filename().native().starts_with(each.name); });
    const bool is_shipped =
        std::filesystem::equivalent(file.parent_path(), data_folder + "/atmospheres", ignored);
    return is_shipped && body != std::end(bodies) ? body->radius : 0;
}

VerticalPath read_vertical_path(const Node& map, bool is_spherical) {
    const Key& key = *top_level().field("path");
    VerticalPath path;
    if (const Node* from = map.find("from")) {
        const std::span ends = key.field("from")->choices;
        path.from_top = ends[from->as_choice({ends.begin(), ends.end()})] == "top";
    }
    if (const Node* angle = map.find("zenith_angle")) {
        path.zenith_angle = angle->as_number(key.field("zenith_angle")->unit);
        if (path.zenith_angle < 0 || path.zenith_angle > 90 ||
            (path.zenith_angle == 90 && !is_spherical)) {
            fail(angle->place,
                 "'zenith_angle' is in degrees, from 0 to below 90, or to 90 with a "
                 "'planet_radius'; for a ray that dips, use 'path: limb'");
        }
    }
    return path;
}

/// Returns the record's `path`.
Node read_way(const Node& node, LightPath& path) {
    const bool is_map = node.kind == Node::Kind::map;
    Node map = is_map ? node : Node::map();
    const std::optional<Node> plain = is_map ? take(map, plain_value_key) : node;
    if (plain && same_name(plain->as_text(), "limb")) {
        if (!map.items.empty()) {
            fail(map.items[0].key_place, "a limb path is level where it touches, and has no keys");
        }
        path.way = Limb{};
        return Node::string("limb");
    }
    if (plain && !same_name(plain->as_text(), "vertical") && map.find("length") == nullptr) {
        map.add("length", *plain);
    }
    map.allow_keys(top_level().field("path")->field_names(), "key");

    Node resolved = Node::map();
    if (const Node* length = map.find("length")) {
        if (map.items.size() > 1) {
            fail(node.place, "a cell has a 'length'; 'from' and 'zenith_angle' are for a profile");
        }
        if (!starts_as_number(trimmed(length->as_text()))) {
            fail(length->place,
                 "'path' takes a cell's length, as in 10 cm, or the word vertical or limb");
        }
        const Cell& cell = path.way.emplace<Cell>(Cell{read_length(*length, "length")});
        resolved.add("length", Node::string(fmt::format("{} cm", cell.length)));
        return resolved;
    }
    const VerticalPath& vertical =
        path.way.emplace<VerticalPath>(read_vertical_path(map, path.planet_radius != 0));
    resolved.add("from", Node::string(vertical.from_top ? "top" : "bottom"));
    resolved.add("zenith_angle", Node::number(vertical.zenith_angle));
    return resolved;
}

double read_temperature(Section& section, std::string_view key) {
    const double temperature = section.number(key);
    if (temperature < 0 || temperature > 1e6) {
        fail(section[key].place, fmt::format("'{}' must be from 0 to 1e6 K", key));
    }
    return temperature;
}

/// Returns the record's `surface`.
Node read_surface(const Node& node, std::span<const Key> fields, Surface& surface) {
    if (node.kind != Node::Kind::map) {
        fail(node.place, "'surface' takes a map, as in {temperature: 735, emissivity: 0.85}");
    }
    Section section(node, fields);
    Node resolved = Node::map();
    if (section.find("temperature") != nullptr) {
        surface.temperature = read_temperature(section, "temperature");
        resolved.add("temperature", Node::number(*surface.temperature));
    }
    surface.emissivity = section.number("emissivity");
    if (surface.emissivity < 0 || surface.emissivity > 1) {
        fail(section["emissivity"].place, "'emissivity' must be from 0 to 1");
    }
    const std::string_view reflection =
        section.key("reflection").choices[section.choice("reflection")];
    surface.is_lambertian = reflection == "lambertian";
    resolved.add("emissivity", Node::number(surface.emissivity));
    resolved.add("reflection", Node::string(reflection));
    return resolved;
}

void check_keys_are_used(const Section& section, std::span<const AskedQuantity> asked,
                         const LightPath& path) {
    const auto any = [&](const auto& holds) {
        return std::ranges::any_of(asked, holds, &AskedQuantity::quantity);
    };
    const auto require = [&](std::string_view key, bool is_used, std::string_view what) {
        if (const Node* node = section.find(key); node != nullptr && !is_used) {
            fail(node->place, fmt::format("'{}' needs {}", key, what));
        }
    };
    const bool transits = any([](Quantity each) { return each == Quantity::transit_depth; });
    const bool is_limb = path.as<Limb>() != nullptr;
    constexpr std::string_view emission = "quantity: radiance or brightness_temperature";
    require("path", any(follows_path) || (transits && is_limb),
            "quantity: optical_depth, transmittance, radiance or brightness_temperature");
    require("surface", any(is_emission), emission);
    require("surface", path.starts_at_surface(), "light that goes up: path: {from: bottom}");
    require("background", any(is_emission), emission);
    const bool crosses_layers = transits || is_limb || path.as<VerticalPath>() != nullptr;
    constexpr std::string_view layers = "a 'path' through a profile, or quantity: transit_depth";
    require("planet_radius", crosses_layers, layers);
    require("refinement", crosses_layers || path.refinement == 1, layers);
    require("star_radius", transits, "quantity: transit_depth");
}

}  // namespace

LightPath read_light_path(Section& section, std::span<const AskedQuantity> asked, const Gas& gas,
                          const std::string& data_folder) {
    LightPath path;
    if (const Node* radius = section.find("planet_radius")) {
        path.planet_radius = read_radius(*radius);
    }
    if (const Node* way = section.find("path")) {
        path.place = way->place;
        section.resolve("path", read_way(*way, path));
    }
    for (const auto& [quantity, place] : asked) {
        if (follows_path(quantity) && section.find("path") == nullptr) {
            fail(place, fmt::format("'{}' needs a 'path': a length such as 10 cm, vertical, "
                                    "{{from: bottom}} or limb",
                                    name_of(quantity)));
        }
        if (quantity == Quantity::transit_depth) {
            if (section.find("star_radius") == nullptr) {
                fail(place, "'transit_depth' needs a 'star_radius', such as 1.2 R_sun");
            }
            path.star_radius = read_radius(section["star_radius"]);
            path.place = path.place.source ? path.place : place;
        }
    }
    const double refinement = section.number("refinement");
    if (refinement < 1 || refinement > 1000 || refinement != std::round(refinement)) {
        fail(section["refinement"].place, "'refinement' takes a whole number from 1 to 1000");
    }
    path.refinement = static_cast<std::size_t>(refinement);
    check_keys_are_used(section, asked, path);
    if (path.planet_radius == 0 && (path.star_radius != 0 || path.as<Limb>() != nullptr)) {
        path.planet_radius = shipped_radius(gas, data_folder);
        if (path.planet_radius == 0) {
            fail(path.place,
                 "a limb path or a transit needs a 'planet_radius', such as 6052 km, unless the "
                 "atmosphere is a shipped one");
        }
        if (path.as<VerticalPath>() != nullptr) {
            fail(path.place,
                 "the transit's radius would make this path spherical: give 'planet_radius' to "
                 "say so");
        }
    }
    if (const Node* surface = section.find("surface")) {
        section.resolve("surface",
                        read_surface(*surface, section.key("surface").fields, path.surface));
    }
    if (section.find("background") != nullptr) {
        path.background = read_temperature(section, "background");
    }
    for (const auto& [key, radius] :
         {std::pair("planet_radius", path.planet_radius), {"star_radius", path.star_radius}}) {
        if (radius != 0) {
            section.resolve(key, Node::string(fmt::format("{:.15g} km", radius)));
        }
    }
    return path;
}

Node settings_for(Node settings, Quantity quantity) {
    const bool transits = quantity == Quantity::transit_depth;
    const Node* path = settings.find("path");
    const bool crosses_layers =
        follows_path(quantity) && path != nullptr && path->find("length") == nullptr;
    for (const auto& [key, is_used] : {std::pair("path", follows_path(quantity)),
                                       {"surface", is_emission(quantity)},
                                       {"background", is_emission(quantity)},
                                       {"planet_radius", transits || crosses_layers},
                                       {"refinement", transits || crosses_layers},
                                       {"star_radius", transits}}) {
        if (!is_used) {
            take(settings, key);
        }
    }
    settings.set("quantity", Node::string(name_of(quantity)));
    return settings;
}

}  // namespace marfa::config
