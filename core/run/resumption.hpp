// What lets a later attempt take over a run's finished line sums.
#pragma once

#include "kernel/io/journal.hpp"
#include "kernel/io/staged_output.hpp"
#include "kernel/sum/sum_of_parts.hpp"

#include <marfa/plugins.hpp>

namespace marfa::config {
struct Node;
}

namespace marfa::run {

struct Resumption {
    io::Identity identity;
    double delay;                            // s
    std::optional<io::OutputTarget> target;  // that the journal stands beside
};

/// The code that a run has loaded: libmarfa and its plugins.
class Libraries {
public:
    explicit Libraries(std::span<const InstalledPlugin> plugins);

    /// False if a plugin lives in the calling program, and so cannot be told from another.
    [[nodiscard]] bool are_files() const;

    /// A file that has been replaced since it was loaded matches nothing.
    void add_to(io::Identity& identity) const;

private:
    struct Library {
        std::string name, path;
        std::filesystem::file_time_type written;
    };
    std::vector<Library> libraries_;
};

/// `outputs` stands for the key that the record lacks.
io::Identity identity_of(const config::Node& record, std::string_view outputs,
                         const Libraries& libraries);

/// Takes what the journal has of the sum with this number, gets the rest from `source`, and adds
/// that to the journal. `lines` verifies what is taken. Refers to its arguments.
sum::TileSource journalled(sum::TileSource source, const sum::SumOfParts& lines, std::size_t number,
                           io::Journal& journal);

}  // namespace marfa::run
