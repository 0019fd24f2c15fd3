#include "run/execution.hpp"

#include "kernel/multigrid/direct.hpp"
#include "kernel/spectroscopy/bands.hpp"
#include "run/distribution.hpp"

#include <fmt/format.h>

namespace marfa::run {
namespace {

void open_journal(const Plan& plan, const RunOptions& options,
                  std::optional<io::Journal>& journal) {
    // A sweep speaks for its cases.
    const Log log = [&](Severity severity, std::string_view text) {
        const bool is_minor = severity == Severity::info && options.shared_files;
        plan.services.log(is_minor ? Severity::debug : severity, text);
    };
    if (const std::optional<io::OutputTarget> target = plan.journal_target()) {
        const std::filesystem::path path = io::companion_of(*target, "journal");
        journal.emplace(io::Journal::Settings{
            path, [&plan] { return plan.identity(); }, plan.description.journal_after,
            options.resume, log,
            [&plan, folder = path.parent_path()] { return plan.outputs.room_wanted(folder); }});
    }
    if (journal && journal->found_bytes() != 0) {
        plan.services.log(Severity::info, fmt::format("resuming with {} finished values",
                                                      journal->found_bytes() / sizeof(float)));
    } else if (options.resume) {
        log(Severity::info, "there is nothing to resume: starting from the beginning");
    }
}

/// Each line sum at its number, wrapped by the ranks that share it and by the journal. Either may
/// be null.
std::vector<sum::TileSource> sources_of(const Plan& plan, Ranks* ranks, io::Journal* journal) {
    const transfer::Chain chain = plan.chain();
    std::vector<sum::TileSource> sources(chain.source_limit());
    for (const transfer::Product& product : chain.sources()) {
        const sum::SumOfParts& lines = plan.gases[product.gas].of(product);
        const std::size_t number = chain.number_of(product);
        sum::TileSource& source = sources[number] =
            std::bind_front(&sum::SumOfParts::compute, &lines);
        source = ranks != nullptr ? distributed(lines, number, *ranks) : source;
        source = journal != nullptr ? journalled(source, lines, number, *journal) : source;
    }
    return sources;
}

/// Warns of a coarse step, and throws if the accuracy promise was broken.
RunReport judge(const sum::Report& report, const Plan& plan) {
    const sum::Grid& grid = plan.plugins.grid;
    const double step = grid.step_at(grid.axis.start);
    if (grid.size() > 1 && !grid.is_listed && step > report.narrowest_half_width) {
        plan.services.log(
            Severity::warning,
            fmt::format("the step, {:.3g} cm-1, is too coarse for the narrowest lines, "
                        "whose half-width is {:.3g} cm-1 at level {}: {}",
                        step, report.narrowest_half_width, plan.levels[report.narrowest_level] + 1,
                        plan.plugins.instrument
                            ? "the instrument will see them too strong or too weak, so lower 'step'"
                            : "each value is right, but peaks can fall between points"));
    }
    const multigrid::Verification& check = report.verification;
    if (!(check.worst_error <= multigrid::promised_error)) {
        throw std::runtime_error(fmt::format(
            "verification failed: the relative error is {:.2e} at {:.7f} cm-1 on level {}, beyond "
            "the promised {:.0e}; nothing was written",
            check.worst_error, check.position, plan.levels[check.level] + 1,
            multigrid::promised_error));
    }
    return {check.point_count, check.worst_error};
}

RunReport compute(Plan& plan, const RunOptions& options, bool keeps_journal,
                  std::optional<io::Journal>& journal) {
    Ranks* ranks = options.ranks.get();
    if (ranks != nullptr) {
        check_ranks_agree(*ranks, plan.identity());
        if (ranks->own() != 0) {
            serve(*ranks, sources_of(plan, nullptr, nullptr));
            return {};
        }
    }
    if (!options.in_memory) {
        plan.outputs.claim();
        if (keeps_journal) {
            open_journal(plan, options, journal);
        }
        plan.outputs.begin(plan.record(), journal ? &*journal : nullptr);
    }
    const sum::Report report =
        plan.chain().run(sources_of(plan, ranks, journal ? &*journal : nullptr),
                         std::bind_front(&Outputs::write, &plan.outputs), plan.services.logger(),
                         options.progress, checkpoint_of(options));
    for (const GasSum& gas : plan.gases) {
        if (gas.bands) {
            gas.bands->log_notes(plan.services);
        }
    }
    const RunReport verdict = judge(report, plan);
    if (!options.in_memory) {
        plan.outputs.commit();
    }
    if (ranks != nullptr) {
        stop_serving(*ranks);
    }
    return verdict;
}

}  // namespace

RunReport execute(Plan& plan, const RunOptions& options, bool keeps_journal) {
    const std::unique_ptr<Outputs, void (*)(Outputs*)> closing(&plan.outputs,
                                                               [](Outputs* own) { own->close(); });
    std::optional<io::Journal> journal;
    RunReport report;
    try {
        work(options.threads, checkpoint_of(options),
             [&] { report = compute(plan, options, keeps_journal, journal); });
    } catch (const BadInput&) {
        throw;
    } catch (const Cancelled&) {
        throw;
    } catch (const std::runtime_error& error) {
        // The disk is tried while the outputs still take their room.
        const std::optional<io::OutputTarget> target = plan.journal_target();
        if (!keeps_journal || !target || (options.ranks && options.ranks->own() != 0)) {
            throw;
        }
        const std::filesystem::path path = io::companion_of(*target, "journal");
        if (!(journal && journal->has_filled_disk()) && !io::is_on_full_disk(path)) {
            throw;
        }
        plan.outputs.close();
        const io::OutputClaim claim(*target, "writing");
        std::error_code ignored;
        std::filesystem::remove(path, ignored);
        throw DiskFull(error.what());
    }
    return report;
}

}  // namespace marfa::run
