#include "kernel/lines/store_file.hpp"

#include "kernel/lines/line_columns.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace marfa::lines {

StoreFile::StoreFile(std::string path)
    : path_(std::move(path)), file_(path_), index_(StoreIndex::unpack(file_.bytes(), path_)) {
    for (const std::string& name : index_.extra_names) {
        name_pointers_.push_back(name.c_str());
    }
    name_pointers_.push_back(nullptr);
}

StoreFile::Blocks StoreFile::find(int molecule, Interval range) const {
    const std::vector<double>& starts = index_.sections.at(molecule).block_starts;
    const auto after =
        static_cast<std::size_t>(std::ranges::lower_bound(starts, range.lowest) - starts.begin());
    return {
        std::max<std::size_t>(after, 1) - 1,
        static_cast<std::size_t>(std::ranges::upper_bound(starts, range.highest) - starts.begin())};
}

FileCensus StoreFile::census(int molecule) const {
    FileCensus census;
    for (const auto& [own, section] : index_.sections) {
        census.read += section.tally.count;
        if (own != molecule) {
            census.other_molecules.insert(own);
            continue;
        }
        census.of_molecule = section.tally.count;
        census.span = {section.tally.lowest, section.tally.highest};
        census.covered = section.covered.empty() ? std::vector{census.span} : section.covered;
    }
    return census;
}

marfa_lines StoreFile::lines(int molecule, Blocks blocks,
                             std::vector<const double*>& extras) const {
    const StoreIndex::Section& section = index_.sections.at(molecule);
    const std::size_t first = blocks.first * StoreIndex::block_size;
    auto offset = section.offsets.begin();
    const auto point = [&]<class T>(const T*& column) {
        column = reinterpret_cast<const T*>(file_.bytes().data() + *offset++) + first;
    };
    marfa_lines lines{};
    lines.count =
        std::min<std::size_t>(blocks.end * StoreIndex::block_size, section.tally.count) - first;
    for_each_core_column(lines, point);
    extras.resize(index_.extra_names.size());
    std::ranges::for_each(extras, point);
    lines.extra_count = extras.size();
    lines.extra_names = name_pointers_.data();
    lines.extra_values = extras.data();
    return lines;
}

void StoreFile::verify(int molecule, std::size_t block,
                       const std::vector<std::string>& extra_names) const {
    const StoreIndex::Section& section = index_.sections.at(molecule);
    std::vector<const double*> extras;
    const auto columns = column_bytes(lines(molecule, {block, block + 1}, extras));
    for (std::size_t i = 0; i < columns.size(); ++i) {
        const bool is_used =
            i < core_column_count ||
            std::ranges::count(extra_names, index_.extra_names[i - core_column_count]) != 0;
        if (is_used && io::xxh3(columns[i].data(), columns[i].size()) !=
                           section.checksums[block * columns.size() + i]) {
            throw BadInput(fmt::format(
                "{}: the line store is damaged in the lines of molecule {} from {} cm-1 on", path_,
                molecule, section.block_starts[block]));
        }
    }
}

void StoreFile::read_all(int molecule, const LineConsumer& consume) const {
    std::vector<const double*> extras;
    for (const auto& [own, section] : index_.sections) {
        if (molecule != 0 && own != molecule) {
            continue;
        }
        for (std::size_t block = 0; block < section.block_starts.size(); ++block) {
            verify(own, block, index_.extra_names);
            consume(lines(own, {block, block + 1}, extras));
        }
    }
}

void write_store(LineSorter& sorter, std::string record, std::string notes,
                 std::vector<Declaration> isotopologues, io::NewFile& file) {
    StoreIndex index{std::move(record), std::move(notes), sorter.extra_names()};
    std::erase_if(isotopologues, [&](const auto& declared) {
        return !sorter.tally().contains(declared.molecule);
    });
    index.isotopologues = std::move(isotopologues);
    for (const auto& [molecule, tally] : sorter.tally()) {
        index.sections[molecule].tally = tally;
        if (const auto covered = merged(sorter.overlaps(molecule).covered(), widest_seam);
            covered.size() > 1) {
            index.sections[molecule].covered = covered;
        }
    }
    index.lay_out();
    file.resize(index.file_size);
    for (auto& entry : index.sections) {
        StoreIndex::Section& section = entry.second;
        std::vector<std::uint64_t> ends = section.offsets;
        auto start = section.block_starts.begin();
        auto checksum = section.checksums.begin();
        sorter.drain(entry.first, StoreIndex::block_size, [&](const marfa_lines& block) {
            *start++ = block.wavenumber[0];
            auto end = ends.begin();
            for (const auto column : column_bytes(block)) {
                *checksum++ = io::xxh3(column.data(), column.size());
                file.write(*end, column.data(), column.size());
                *end++ += column.size();
            }
        });
    }
    const std::string head = index.pack();
    file.write(0, head.data(), head.size());
    file.close();
}

}  // namespace marfa::lines
