#include "kernel/io/line_loader.hpp"

#include "kernel/io/block_reader.hpp"
#include "kernel/io/block_steps.hpp"
#include "kernel/io/line_columns.hpp"
#include "kernel/io/packing.hpp"
#include "kernel/parallel.hpp"

#include <marfa/api.hpp>
#include <marfa/ranks.hpp>

#include <algorithm>
#include <functional>
#include <mutex>
#include <shared_mutex>
#include <utility>

namespace marfa::io {
namespace {

/// Address space is reserved for at most this many lines before they are seen.
constexpr std::size_t max_lines_foreseen = std::size_t{64} << 20;

/// The ABI's sink, in front of a store.
struct Sink {
    const LineSelection& selection;
    const std::string& source;
    LineStore* store;
    LineCensus& census;
    const LineConsumer& tap;
    std::function<void(std::size_t)> make_room = nullptr;  // for that many more lines

    marfa_line_sink abi(const char* const* wanted_columns) {
        return {this, wanted_columns,
                [](const marfa_line_sink* sink, const marfa_lines* lines, marfa_error* error) {
                    const Sink& self = *static_cast<Sink*>(sink->host_data);
                    return sdk::guarded(error, [&] {
                        if (self.make_room) {
                            self.make_room(lines->count);
                        }
                        select_lines(*lines, self.selection, self.source, self.store, self.census);
                        if (self.tap) {
                            self.tap(*lines);
                        }
                    });
                },
                nullptr};
    }
};

/// One block on its way into the list.
struct Batch {
    explicit Batch(const std::vector<std::string>& extra_columns) : lines(extra_columns) {}

    std::vector<char> bytes;
    marfa_block block{};
    LineStore lines;  // those that wait for their place
    std::optional<LineStore> tapped;
    LineCensus census;
    std::size_t end = 0;  // of its lines, in the whole list
};

/// Joins what each rank has kept, in their order.
LineCensus kept_by_all(Ranks& ranks, const LineCensus& own) {
    struct Kept {
        std::uint64_t count, unknown_energy, isotopologues, is_sorted;
        double first, last;
    };
    Packer out;
    out.plain(Kept{own.kept, own.unknown_energy, own.isotopologues.to_ullong(),
                   own.sorted && own.other_molecules.empty() ? 1U : 0U, own.first, own.last});
    LineCensus all;
    for (const std::string& bytes : ranks.exchange(out.bytes)) {
        const auto kept = Unpacker{bytes}.plain<Kept>();
        LineCensus part;
        part.kept = kept.count;
        part.unknown_energy = kept.unknown_energy;
        part.isotopologues = kept.isotopologues;
        part.first = kept.first;
        part.last = kept.last;
        all.append(part);
        all.sorted = all.sorted && kept.is_sorted != 0;
    }
    return all;
}

/// Checks and counts the selected lines in some blocks of a store.
LineCensus survey(const StoreFile& file, StoreFile::Blocks blocks, const LineSelection& selection,
                  Ranks* ranks) {
    if (ranks != nullptr) {
        const std::size_t count = blocks.end - blocks.first;
        blocks = {blocks.first + count * ranks->own() / ranks->count(),
                  blocks.first + count * (ranks->own() + 1) / ranks->count()};
    }
    const auto release = [&](StoreFile::Blocks done) {
        if (selection.require_memory && done.first < done.end) {
            std::vector<const double*> extras;
            for (const auto column : column_bytes(file.lines(selection.molecule, done, extras))) {
                file.mapping().release(column);
            }
        }
    };
    std::vector<LineCensus> parts(blocks.end - blocks.first);
    parallel_for(parts.size(), [&](std::size_t i) {
        const std::size_t block = blocks.first + i;
        file.verify(selection.molecule, block, selection.extra_columns);
        std::vector<const double*> extras;
        select_lines(file.lines(selection.molecule, {block, block + 1}, extras), selection,
                     file.path(), nullptr, parts[i]);
        // A read maps the pages around it too, so those released before go again.
        if (i % 16 == 15) {
            release({block - std::min<std::size_t>(i, 63), block + 1});
        }
    });
    release(blocks);
    LineCensus census;
    for (const LineCensus& part : parts) {
        census.append(part);
    }
    if (ranks != nullptr) {
        census = kept_by_all(*ranks, census);
    }
    if (!census.sorted || !census.other_molecules.empty()) {
        throw BadInput(file.path() + ": the line store is damaged: its lines are out of order");
    }
    return census;
}

}  // namespace

LineLoader::LineLoader(LineSelection selection, Keep keep)
    : selection_(std::move(selection)),
      keep_(keep),
      list_{LineStore(selection_.extra_columns), {}} {}

void LineLoader::require_memory(std::uint64_t bytes) const {
    if (selection_.require_memory) {
        selection_.require_memory(bytes);
    }
}

LineStore* LineLoader::own_store() {
    if (is_borrowed_) {
        require_memory(2 * list_.store.bytes());
        is_borrowed_ = false;
        LineStore own(selection_.extra_columns);
        own.append(list_.store.view(), 0, list_.store.size());
        list_.store = std::move(own);
    }
    return keep_ == Keep::selected ? &list_.store : nullptr;
}

void LineLoader::parse_blocks(InputStream& stream, std::size_t record_size,
                              marfa_block_parser parse, void* context, const LineConsumer& tap,
                              LineCensus& census) {
    BlockReader blocks(stream, record_size);
    LineStore& store = list_.store;
    const std::size_t earlier = store.size();
    const char* const* wanted_columns = store.view().extra_names;
    const bool keeps = keep_ == Keep::selected;

    std::shared_mutex moving;  // held alone while the store's columns move
    const auto reserve = [&](std::size_t size) {
        if (size > store.capacity()) {
            const std::unique_lock lock(moving);
            store.reserve(std::max(size, 2 * store.capacity()));
        }
    };
    BlockSteps<Batch> steps;
    steps.make = [&] { return Batch(selection_.extra_columns); };
    steps.read = [&, has_ended = false](Batch& batch) mutable {
        if (std::exchange(has_ended, true)) {  // and it stays so if reading throws
            return false;
        }
        batch.block = blocks.next(batch.bytes);
        has_ended = blocks.ended();
        return true;
    };
    steps.parse = [&](Batch& batch, bool is_next) {
        batch.lines.resize(0);
        batch.census = {};
        LineConsumer hold;
        if (tap) {
            LineStore& held =
                batch.tapped ? *batch.tapped : batch.tapped.emplace(selection_.extra_columns);
            held.resize(0);
            hold = [&held](const marfa_lines& lines) { held.append(lines, 0, lines.count); };
        }
        Sink sink{selection_, stream.name(), nullptr, batch.census, hold};
        if (keeps && is_next) {
            sink.store = &store;
            sink.make_room = [&](std::size_t more) { reserve(store.size() + more); };
        } else if (keeps) {
            batch.lines.reserve(4096);
            sink.store = &batch.lines;
        }
        const marfa_line_sink abi = sink.abi(wanted_columns);
        sdk::call(parse, context, &batch.block, &abi);
    };
    steps.place = [&, has_room = false](Batch& batch) mutable {
        if (tap) {
            tap(batch.tapped->view());
        }
        census.append(batch.census);
        batch.end = store.size() + batch.lines.size();
        require_memory(batch.end * bytes_per_line(selection_.extra_columns.size()));
        // Room for all that the file seems to hold, once a block has shown that its lines are
        // wanted.
        if (batch.end > earlier && !std::exchange(has_room, true)) {
            const std::size_t count = stream.size() / std::max<std::size_t>(batch.block.size, 1);
            reserve(std::min(earlier + (count + 2) * batch.census.read, max_lines_foreseen));
        }
        reserve(batch.end);
        store.resize(batch.end);
    };
    steps.finish = [&](Batch& batch) {
        const std::shared_lock lock(moving);
        store.copy(batch.lines.view(), 0, batch.lines.size(), batch.end - batch.lines.size());
        // Whoever passes the middle of a stretch prepares the next, while the others go on.
        constexpr std::size_t stretch = 1 << 18;
        const std::size_t next = (batch.end + stretch / 2) / stretch;
        if (keeps && next != (batch.end - batch.census.kept + stretch / 2) / stretch) {
            store.populate(next * stretch, stretch);
        }
    };
    steps.run();
}

LineCensus LineLoader::read(const host::Instance& reader, InputStream& stream,
                            const LineConsumer& tap) {
    LineCensus census;
    using Parse = std::function<void(std::size_t, marfa_block_parser, void*)>;
    Parse parse_rest = [&](std::size_t record_size, marfa_block_parser parse, void* context) {
        parse_blocks(stream, record_size, parse, context, tap, census);
    };
    const marfa_line_source source{&parse_rest, &stream.abi(),
                                   [](const marfa_line_source* self, std::size_t record_size,
                                      marfa_block_parser parse, void* context, marfa_error* error) {
                                       return sdk::guarded(error, [&] {
                                           (*static_cast<Parse*>(self->host_data))(record_size,
                                                                                   parse, context);
                                       });
                                   }};
    Sink sink{selection_, stream.name(), own_store(), census, tap};
    const marfa_line_sink abi = sink.abi(list_.store.view().extra_names);
    do {  // an archive's members are of one format, and make one list
        reader.call(reader.find<marfa_reader>(MARFA_READER)->read, &source, &abi);
    } while (stream.next_member());
    list_.census.append(census);
    return census;
}

LineCensus LineLoader::read(const std::shared_ptr<const StoreFile>& file, Ranks* ranks) {
    const int molecule = selection_.molecule;
    const auto& sections = file->index().sections;
    LineCensus census;
    if (sections.contains(molecule)) {
        const StoreFile::Blocks blocks =
            file->find(molecule, selection_.lowest, selection_.highest);
        census = survey(*file, blocks, selection_, ranks);
        const MoleculeTally& tally = sections.at(molecule).tally;
        census.read = 0;
        census.of_molecule = tally.count;
        census.lowest = tally.lowest;
        census.highest = tally.highest;

        std::vector<const double*> extras, kept_extras;
        const marfa_lines lines = file->lines(molecule, blocks, extras);
        const double* end = lines.wavenumber + lines.count;
        const double* first = std::lower_bound(lines.wavenumber, end, selection_.lowest);
        end = std::upper_bound(first, end, selection_.highest);
        const marfa_lines near = slice(lines, static_cast<std::size_t>(first - lines.wavenumber),
                                       static_cast<std::size_t>(end - first), kept_extras);
        if (census.kept != 0 && list_.census.kept == 0 && census.kept == near.count) {
            const auto absent = std::ranges::count_if(selection_.extra_columns, [&](auto& name) {
                return std::ranges::count(file->index().extra_names, name) == 0;
            });
            require_memory(static_cast<std::size_t>(absent) * near.count * sizeof(double));
            list_.store = LineStore(selection_.extra_columns, near, {file, &file->mapping()});
            is_borrowed_ = true;
        } else if (census.kept != 0) {
            const std::size_t line_bytes = bytes_per_line(selection_.extra_columns.size());
            require_memory((list_.store.size() + census.kept + near.count) * line_bytes);
            LineCensus again;
            select_lines(near, selection_, file->path(), own_store(), again);
        }
    }
    for (const auto& [own, section] : sections) {
        census.read += section.tally.count;
        if (own != molecule) {
            census.other_molecules.insert(own);
        }
    }
    list_.census.append(census);
    return census;
}

LineCensus LineLoader::append(const marfa_lines& lines, const std::string& source) {
    LineCensus census;
    select_lines(lines, selection_, source, own_store(), census);
    list_.census.append(census);
    return census;
}

LineList LineLoader::finish() && {
    if (!list_.census.sorted) {
        require_memory(list_.store.bytes() + list_.store.size() * 3 * sizeof(double));
        list_.store.sort();
    }
    return std::move(list_);
}

std::vector<std::string> offered_columns(const host::Instance& reader, InputStream& stream) {
    std::vector<std::string> names;
    const char* const none = nullptr;
    const auto stop = [](auto...) -> marfa_status { return MARFA_FAILED; };
    const marfa_line_source source{nullptr, &stream.abi(), stop};
    const marfa_line_sink sink{
        &names, &none, stop, [](const marfa_line_sink* self, const char* name, marfa_error* error) {
            auto& offered = *static_cast<std::vector<std::string>*>(self->host_data);
            return sdk::guarded(error, [&] { offered.emplace_back(name); });
        }};
    // It fails by design; a fault of the file's will come again in the reading proper.
    marfa_error ignored{};
    reader.find<marfa_reader>(MARFA_READER)->read(reader.self(), &source, &sink, &ignored);
    return names;
}

}  // namespace marfa::io
