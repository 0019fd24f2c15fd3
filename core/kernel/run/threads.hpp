// The threads of one run.
#pragma once

#include <cstddef>
#include <functional>

namespace marfa::run {

class Threads {
public:
    /// 0 means one for each core.
    explicit Threads(std::size_t asked);

    [[nodiscard]] std::size_t count() const { return count_; }
    void run(const std::function<void()>& work) const;

private:
    std::size_t count_;
};

}  // namespace marfa::run
