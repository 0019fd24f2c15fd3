// The header of a HAPI table whose rows are 160-character records with extra columns.
#pragma once

#include "kernel/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::tools {

struct ParColumn {
    std::string_view name, format;
};

inline constexpr ParColumn par_columns[] = {{"molec_id", "%2d"},
                                            {"local_iso_id", "%1d"},
                                            {"nu", "%12.6f"},
                                            {"sw", "%10.3E"},
                                            {"a", "%10.3E"},
                                            {"gamma_air", "%5.4f"},
                                            {"gamma_self", "%5.3f"},
                                            {"elower", "%10.4f"},
                                            {"n_air", "%4.2f"},
                                            {"delta_air", "%8.6f"},
                                            {"global_upper_quanta", "%15s"},
                                            {"global_lower_quanta", "%15s"},
                                            {"local_upper_quanta", "%15s"},
                                            {"local_lower_quanta", "%15s"},
                                            {"ierr", "%6s"},
                                            {"iref", "%12s"},
                                            {"line_mixing_flag", "%1s"},
                                            {"gp", "%7.1f"},
                                            {"gpp", "%7.1f"}};

inline bool is_in_par_record(std::string_view name) {
    return std::ranges::count(par_columns, name, &ParColumn::name) != 0;
}

/// The names must need no escapes in JSON.
inline std::string hapi_header(const std::vector<std::string>& extra_columns) {
    std::vector<std::string> order, formats, extra, extra_formats;
    for (const auto& [name, format] : par_columns) {
        order.push_back(fmt::format(R"("{}")", name));
        formats.push_back(fmt::format(R"("{}": "{}")", name, format));
    }
    for (const std::string& name : extra_columns) {
        extra.push_back(fmt::format(R"("{}")", name));
        extra_formats.push_back(fmt::format(R"("{}": "%12.6f")", name));
    }
    return fmt::format(R"({{
  "table_type": "column-fixed",
  "number_of_rows": -1,
  "order": [{}],
  "format": {{{}}},
  "extra": [{}],
  "extra_format": {{{}}},
  "extra_separator": ","
}}
)",
                       joined(order), joined(formats), joined(extra), joined(extra_formats));
}

}  // namespace marfa::tools
