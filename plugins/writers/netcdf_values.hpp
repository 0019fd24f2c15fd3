// Fills the large variables of a file that netCDF has laid out and closed: the wavenumbers, and the
// values and derivatives by row and point. Threads do nearly all of this outside the netCDF lock.
#pragma once

#include <marfa/sdk/writer.hpp>

#include <memory>

namespace marfa::writers {

class NetcdfValues {
public:
    virtual ~NetcdfValues() = default;

    /// On any thread. The tile's level is its row in the file. Table 0 is the values, and the
    /// derivatives follow.
    virtual void write(std::size_t table, const sdk::Tile& tile) = 0;
    virtual void close() = 0;
};

/// For contiguous variables that have their places in the file.
std::unique_ptr<NetcdfValues> plain_values(const sdk::Result& result,
                                           const sdk::Derivatives& derivatives,
                                           const std::string& path);

/// For variables in chunks of one row, with the filters shuffle and deflate.
std::unique_ptr<NetcdfValues> deflated_values(const sdk::Result& result,
                                              const sdk::Derivatives& derivatives,
                                              const sdk::Destination& destination,
                                              std::size_t chunk_size, int level);

}  // namespace marfa::writers
