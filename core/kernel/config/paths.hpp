// The files that a configuration names.
#pragma once

#include "kernel/config/node.hpp"

namespace marfa::config {

/// How a reference to lines in memory begins. It stands where a line file's path would.
inline constexpr std::string_view loaded_lines_mark = "<loaded lines ";

/// As a line file's path: the lines are to be downloaded. Any real file's path is absolute.
inline constexpr std::string_view hitran_mark = "hitran.org";

/// Whether the value is that mark, and the user has no file of that name.
bool asks_for_download(const Node& node);

/// The source's name in a configuration with no file. It names the default output; messages omit
/// it.
inline constexpr std::string_view no_file_name = "spectrum.yaml";

/// The absolute path of something that exists: relative to the config file (or, if given on the
/// command line, the working directory), else the file with that name or stem in `shipped_folder`.
std::string input_path(const Node& node, const std::string& shipped_folder = {});

/// As typed, with `~` expanded.
std::string output_path(const Node& node);

/// In an output's path, it stands for the name of a sweep's case.
inline constexpr std::string_view case_mark = "{case}";

/// The path of one of `outputs`, or nullptr.
Node* path_in(Node& output);

/// Refuses a configuration that is meant for a sweep.
void refuse_sweep(const Node& root);

}  // namespace marfa::config
