#include "writers/netcdf_values.hpp"

#include <deque>

#include "common/netcdf.hpp"
#include "writers/chunk_deflater.hpp"
#include "writers/hdf5.hpp"
#include "writers/whole_chunks.hpp"

namespace marfa::writers {
namespace {

using hdf5::checked;
using hdf5::Handle;

/// Opened, used and closed under the netCDF lock.
struct Variables {
    Variables(const sdk::Result& result, const sdk::Derivatives& derivatives,
              const std::string& path, unsigned access)
        : file(H5Fopen(path.c_str(), access, H5P_DEFAULT)),
          wavenumbers(H5Dopen2(file, "wavenumber", H5P_DEFAULT)) {
        tables.emplace_back(H5Dopen2(file, result.quantity, H5P_DEFAULT));
        for (const marfa_derivative& each : std::span(derivatives.items, derivatives.count)) {
            tables.emplace_back(H5Dopen2(file, each.quantity, H5P_DEFAULT));
        }
    }

    Handle file, wavenumbers;
    std::deque<Handle> tables;
};

std::vector<double> wavenumbers_of(const sdk::Result& result, const sdk::Tile& tile) {
    std::vector<double> wavenumbers(tile.count);
    for (std::size_t i = 0; i < tile.count; ++i) {
        wavenumbers[i] = sdk::wavenumber_of(result, tile.first_point + i);
    }
    return wavenumbers;
}

class PlainValues final : public NetcdfValues {
public:
    PlainValues(const sdk::Result& result, const sdk::Derivatives& derivatives,
                const std::string& path)
        : result_(result), file_(path, support::File::Mode::write) {
        const auto lock = support::lock_netcdf();
        const Variables variables(result, derivatives, path, H5F_ACC_RDONLY);
        wavenumbers_ = hdf5::offset_of(variables.wavenumbers);
        for (const Handle& table : variables.tables) {
            tables_.push_back(hdf5::offset_of(table));
        }
    }

    void write(std::size_t table, const sdk::Tile& tile) override {
        const std::uint64_t first = tile.level * result_.point_count + tile.first_point;
        file_.write(tables_[table] + first * sizeof(float), std::span(tile.values, tile.count));
        if (table == 0 && tile.level == 0) {
            file_.write<double>(wavenumbers_ + tile.first_point * sizeof(double),
                                wavenumbers_of(result_, tile));
        }
    }

    void close() override { file_.close(); }

private:
    const sdk::Result& result_;
    support::File file_;
    std::uint64_t wavenumbers_ = 0;      // its offset in the file
    std::vector<std::uint64_t> tables_;  // likewise
};

class DeflatedValues final : public NetcdfValues {
public:
    DeflatedValues(const sdk::Result& result, const sdk::Derivatives& derivatives,
                   const sdk::Destination& destination, std::size_t chunk_size, int level)
        : result_(result),
          by_level_count_(derivatives.by_level_count),
          chunk_size_(chunk_size),
          level_(level),
          chunks_(destination.scratch(), result.point_count, chunk_size) {
        const auto lock = support::lock_netcdf();
        variables_ =
            std::make_unique<Variables>(result, derivatives, destination.path(), H5F_ACC_RDWR);
    }
    DeflatedValues(const DeflatedValues&) = delete;
    DeflatedValues& operator=(const DeflatedValues&) = delete;
    ~DeflatedValues() override {
        const auto lock = support::lock_netcdf();
        variables_.reset();
    }

    void write(std::size_t table, const sdk::Tile& tile) override {
        const std::size_t row = tile.level, by_levels = table == 0 ? 0 : by_level_count_;
        const std::size_t among_all = row * variables_->tables.size() + table;
        chunks_.add({among_all, tile.first_point, tile.count, tile.values},
                    [&](const sdk::Tile& chunk) {
                        const hsize_t corner[] = {by_levels == 0 ? 0 : row / by_levels,
                                                  by_levels == 0 ? row : row % by_levels,
                                                  chunk.first_point};
                        put<float>(variables_->tables[table], &corner[by_levels == 0 ? 1 : 0],
                                   {chunk.values, chunk.count});
                        if (among_all == 0) {
                            put<double>(variables_->wavenumbers, &corner[2],
                                        wavenumbers_of(result_, chunk));
                        }
                    });
    }

    void close() override {
        const auto lock = support::lock_netcdf();
        std::ranges::for_each(variables_->tables, &Handle::close);
        variables_->wavenumbers.close();
        variables_->file.close();
    }

private:
    ChunkDeflater take_deflater() {
        const std::scoped_lock lock(mutex_);
        if (idle_.empty()) {
            return {chunk_size_, level_};
        }
        ChunkDeflater deflater = std::move(idle_.back());
        idle_.pop_back();
        return deflater;
    }

    template <class T>
    void put(hid_t variable, const hsize_t* corner, std::span<const T> values) {
        ChunkDeflater deflater = take_deflater();
        const auto bytes = deflater(values);
        {
            const auto lock = support::lock_netcdf();
            checked(H5Dwrite_chunk(variable, H5P_DEFAULT, 0, corner, bytes.size(), bytes.data()));
        }
        const std::scoped_lock lock(mutex_);
        idle_.push_back(std::move(deflater));
    }

    const sdk::Result& result_;
    std::size_t by_level_count_, chunk_size_;
    int level_;
    WholeChunks chunks_;
    std::unique_ptr<Variables> variables_;
    std::mutex mutex_;  // for the rest
    std::vector<ChunkDeflater> idle_;
};

}  // namespace

std::unique_ptr<NetcdfValues> plain_values(const sdk::Result& result,
                                           const sdk::Derivatives& derivatives,
                                           const std::string& path) {
    return std::make_unique<PlainValues>(result, derivatives, path);
}

std::unique_ptr<NetcdfValues> deflated_values(const sdk::Result& result,
                                              const sdk::Derivatives& derivatives,
                                              const sdk::Destination& destination,
                                              std::size_t chunk_size, int level) {
    return std::make_unique<DeflatedValues>(result, derivatives, destination, chunk_size, level);
}

}  // namespace marfa::writers
