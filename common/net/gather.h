#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

namespace hsync {

/// Calls `start(index, deliver)` for each index below `count`, and `done` with all that was delivered, in
/// order of index, once each has delivered. With a count of zero that is at once.
template <class T, class Start>
void gather(size_t count, Start start, std::function<void(std::vector<T>)> done) {
    struct State {
        std::vector<std::optional<T>> slots;
        size_t missing;
        std::function<void(std::vector<T>)> done;
    };
    const auto state =
        std::make_shared<State>(State{std::vector<std::optional<T>>(count), count, std::move(done)});
    if (count == 0) state->done({});
    for (size_t index = 0; index < count; ++index) {
        start(index, std::function<void(T)>([state, index](T value) {
                  state->slots[index].emplace(std::move(value));
                  if (--state->missing > 0) return;
                  std::vector<T> values;
                  values.reserve(state->slots.size());
                  for (std::optional<T>& slot : state->slots)
                      values.push_back(std::move(*slot));
                  state->done(std::move(values));
              }));
    }
}

} // namespace hsync
