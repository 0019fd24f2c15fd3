#include "kernel/config/regions.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/keys.hpp"
#include "kernel/config/slots.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::config {
namespace {

constexpr std::size_t most_regions = 100;
constexpr const char* example = "{range: [3800, 4700], chi: tonkov, cutoff: 350}";

Interval read_range(const Node& range) {
    if (range.kind != Node::Kind::list || range.items.size() != 2) {
        fail(range.place, "'range' takes two values, as in [3800, 4700]");
    }
    const auto position = [](const Node& node) {
        const std::string& text = node.as_text();
        return at(node.place, [&] { return parse_position(text); });
    };
    const auto from = position(range.items[0]);
    const auto to = position(range.items[1]);
    if (from.was_wavelength != to.was_wavelength) {
        fail(range.place, "give both ends of a region as wavelengths, or neither");
    }
    Interval result{from.wavenumber, to.wavenumber};
    if (from.was_wavelength && result.is_empty()) {
        std::swap(result.lowest, result.highest);
    }
    if (result.lowest < 0 || result.width() <= 0) {
        fail(range.place, "a region's 'range' must go upwards, from 0 cm-1 or more");
    }
    return result;
}

Region read_region(const Node& item, const Gas& gas) {
    if (item.kind != Node::Kind::map) {
        fail(item.place, fmt::format("each of 'regions' is a map, as in {}", example));
    }
    item.allow_keys(top_level().field("regions")->field_names(), "key of a region,");
    const Node* range = item.find("range");
    if (range == nullptr) {
        fail(item.place, fmt::format("a region needs a 'range', as in {}", example));
    }
    Region region{read_range(*range), gas.cutoff, gas.chi, range->place};
    if (const Node* cutoff = item.find("cutoff")) {
        region.cutoff = cutoff->as_number("cm-1");
        if (region.cutoff <= 0) {
            fail(cutoff->place, "'cutoff' must be above 0");
        }
    }
    if (const Node* chi = item.find("chi")) {
        region.chi = read_optional_slot(*chi, "chi", "none");
    }
    return region;
}

}  // namespace

std::vector<Region> read_regions(const Node& node, const Gas& gas) {
    if (node.kind == Node::Kind::null ||
        (node.kind == Node::Kind::scalar && same_name(node.text, "none"))) {
        return {};
    }
    if (node.as_list().size() > most_regions) {
        fail(node.place, fmt::format("the limit is {} regions", most_regions));
    }
    std::vector<Region> regions;
    for (const Node& item : filled_list(node)) {
        regions.push_back(read_region(item, gas));
    }
    std::ranges::stable_sort(regions, {}, [](const Region& each) { return each.lines.lowest; });
    for (std::size_t i = 1; i < regions.size(); ++i) {
        if (const Interval& before = regions[i - 1].lines;
            regions[i].lines.lowest < before.highest) {
            fail(regions[i].place,
                 fmt::format("this region overlaps that from {:.8g} to {:.8g} cm-1, and a line "
                             "can be in only one",
                             before.lowest, before.highest));
        }
    }
    return regions;
}

}  // namespace marfa::config
