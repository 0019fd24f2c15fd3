// Reading the keys that belong to one gas.
#pragma once

#include "kernel/config/description.hpp"
#include "kernel/config/keys.hpp"

namespace marfa::config {

Gas read_gas(Section section, Molecules& molecules, const std::string& data_folder);

std::vector<Gas> read_species(const Node& root, Molecules& molecules,
                              const std::string& data_folder);

/// The whole configuration as one of `species` sees it: its own keys over those of the top level.
Node keys_of_species(Node root, const Node& item);

/// A slot for each file or folder in the value of `lines`.
std::vector<Slot> read_line_files(const Node& node, const std::string& data_folder,
                                  bool may_download = false);

}  // namespace marfa::config
