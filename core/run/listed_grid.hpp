// The user's own grid: from a list, a file or an array in memory; and back into a record.
#pragma once

#include "kernel/config/description.hpp"
#include "kernel/host/services.hpp"

#include <marfa/abi/writer.h>
#include <marfa/run.hpp>

namespace marfa::run {

io::Checksum checksum_of(std::span<const double> values);

/// The column named wavenumber or nu in a table of text, or without names, the first. They rise.
std::vector<double> read_wavenumbers(io::InputStream& stream);

/// At least one, rising. A file or an array becomes one of the run's inputs.
std::vector<double> load_wavenumbers(host::Services& services, const config::ListedGrid& grid,
                                     const RunOptions& options);

/// What an output's record gives for an array in memory, so that the run can be repeated: a list,
/// or for many points the path of a file, which this writes beside the output. A stream has no
/// `destination`.
config::Node keep_wavenumbers(std::span<const double> wavenumbers, const std::string& output_path,
                              const marfa_destination* destination);

}  // namespace marfa::run
