// Writers, judged by their files' bytes or, where those differ, by `marfa compare`.
#include "bench.hpp"
#include "files.hpp"

#include "kernel/base/system.hpp"
#include "kernel/io/manifest.hpp"
#include "run/outputs.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <future>
#include <random>

namespace marfa::plugin_tool {
namespace {

struct Written {
    std::string path;
    std::map<std::string, std::string> files;  // their bytes, by name
};

enum class Delivery {
    in_order,
    one_value_changed,
    shuffled,     // and in tiles of other sizes
    mislabelled,  // the values arrive as in_order, but belong elsewhere
    on_threads
};

std::vector<marfa_tile> cut(const std::vector<float>& values, std::size_t points, bool is_even) {
    std::mt19937 random(1);
    std::vector<marfa_tile> tiles;
    for (std::size_t done = 0; done < values.size(); done += tiles.back().count) {
        const std::size_t size = is_even ? 4096 : 1 + random() % (tiles.size() % 3 == 0 ? 3 : 9000);
        tiles.push_back(
            {done / points, done % points, std::min(size, points - done % points), &values[done]});
    }
    if (!is_even) {
        std::ranges::shuffle(tiles, random);
    }
    return tiles;
}

/// Always to the same path, which a file may record; then moved to the folder `name`.
Written write(const Subject& subject, Delivery delivery, const char* name = "other") {
    const auto* writer =
        static_cast<const marfa_writer*>(subject.plugin().find_interface(MARFA_WRITER));
    const bool has_extension = writer->extensions != nullptr && writer->extensions[0] != nullptr;
    const std::string folder = subject.folder + "/written";
    const std::string file = std::string("/result") + (has_extension ? writer->extensions[0] : "");
    const std::string saved = subject.folder + "/" + name;
    fs::remove_all(folder);
    fs::remove_all(saved);
    Setting setting(subject, subject.config.with("outputs.0.path=" + yaml_quoted(folder + file)));
    config::Description& description = setting.description;
    description.outputs.resize(1);
    const run::Plugins plugins = run::choose_plugins(setting.host, description);
    run::Outputs outputs(setting.host, description, plugins, {setting.host, description}, {});
    config::Node record = config::Node::map();
    record.add(io::record_signature, config::Node::number(1));
    record.add("marfa_version", config::Node::string(version()));
    record.add("config", config::Node::map()).add("shape", plugins.gases[0].physics.shape.resolved);
    outputs.begin(record);

    const std::size_t points = plugins.output_grid().size();
    std::vector<float> values(points * outputs.wanted_levels().size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = static_cast<float>(1e-22 * (2 + std::sin(1e-3 * static_cast<double>(i))));
    }
    values[values.size() / 2] *= delivery == Delivery::one_value_changed ? 1000 : 1;
    std::vector<marfa_tile> tiles =
        cut(values, points, delivery != Delivery::shuffled && delivery != Delivery::on_threads);
    if (delivery == Delivery::mislabelled) {
        for (marfa_tile& tile : tiles) {
            tile.first_point = points - tile.first_point - tile.count;
        }
    }
    const std::size_t threads = delivery == Delivery::on_threads ? 8 : 1;
    std::vector<std::future<void>> workers;
    for (std::size_t thread = 0; thread < threads; ++thread) {
        workers.push_back(std::async(std::launch::async, [&, thread] {
            for (std::size_t i = thread; i < tiles.size(); i += threads) {
                marfa_tile tile = tiles[i];
                tile.level = outputs.wanted_levels()[tile.level];
                outputs.write(outputs.main_product(), tile);
            }
        }));
    }
    for (auto& worker : workers) {
        worker.get();
    }
    outputs.commit();

    fs::rename(folder, saved);
    Written written{saved + file, {}};
    for (const auto& entry : fs::recursive_directory_iterator(saved)) {
        if (entry.is_regular_file() && !entry.path().filename().native().starts_with('.')) {
            written.files[entry.path().lexically_relative(saved)] = read_file(entry);
        }
    }
    return written;
}

/// Whether they hold the same values; nothing if marfa cannot read the format.
std::optional<bool> agree(const Written& a, const Written& b) {
    if (a.files == b.files) {
        return true;
    }
    const std::string marfa = shipped_plugin_folder() + "/../../../bin/marfa";
    const char* words[] = {marfa.c_str(), "compare", a.path.c_str(), b.path.c_str(), "--no-plot",
                           "--tolerance", "0",       nullptr};
    posix_spawn_file_actions_t quiet;
    posix_spawn_file_actions_init(&quiet);
    posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_adddup2(&quiet, STDOUT_FILENO, STDERR_FILENO);
    pid_t child = 0;
    const int error =
        posix_spawn(&child, words[0], &quiet, nullptr, const_cast<char**>(words), environ);
    posix_spawn_file_actions_destroy(&quiet);
    int status = 0;
    if (error != 0 || waitpid(child, &status, 0) < 0 || !WIFEXITED(status) ||
        WEXITSTATUS(status) > 1) {
        return std::nullopt;
    }
    return WEXITSTATUS(status) == 0;
}

/// The output for tiles in order, if comparing with it can show anything.
Written reference(const Subject& subject) {
    Written written = write(subject, Delivery::in_order, "reference");
    const std::optional<bool> is_repeatable = agree(written, write(subject, Delivery::in_order));
    if (!is_repeatable) {
        throw BadInput("its bytes differ from run to run, and marfa cannot read the format");
    }
    require(*is_repeatable, "the same result is written with other values the second time");
    return written;
}

std::string check_writing(const Subject& subject) {
    const Written expected = reference(subject);
    require(agree(expected, write(subject, Delivery::one_value_changed)) != true,
            "the output is the same when a value changes");
    return "the output follows the values";
}

std::string check_order(const Subject& subject) {
    const Written expected = reference(subject);
    const std::optional<bool> is_same = agree(expected, write(subject, Delivery::shuffled));
    if (!is_same) {
        require(agree(expected, write(subject, Delivery::mislabelled)) != true,
                "it ignores where a tile belongs, but tiles come in any order");
        throw BadInput(
            "its bytes depend on the tiles' sizes or order, and marfa cannot read the format to "
            "see whether the values do");
    }
    require(*is_same, "the values depend on the tiles' sizes or order");
    return "the same for tiles of any size and order";
}

std::string check_concurrency(const Subject& subject) {
    const Written expected = reference(subject);
    const Written shuffled = write(subject, Delivery::shuffled);
    if (agree(expected, shuffled) != true) {
        throw BadInput("the output depends on the order of tiles even on one thread");
    }
    for (int round = 0; round < 4; ++round) {
        require(agree(expected, write(subject, Delivery::on_threads)) == true,
                "the output changes on 8 threads: lock, or drop MARFA_WRITES_CONCURRENTLY");
    }
    return "the same on 8 threads";
}

}  // namespace

Checks writer_checks(const marfa_plugin& plugin) {
    Checks checks{{"writing", check_writing}, {"tile order", check_order}};
    const auto* writer = static_cast<const marfa_writer*>(plugin.find_interface(MARFA_WRITER));
    if ((writer->flags & MARFA_WRITES_CONCURRENTLY) != 0) {
        checks.push_back({"thread safety", check_concurrency});
    }
    return checks;
}

}  // namespace marfa::plugin_tool
