#pragma once

#include <fmt/core.h>

#include <optional>
#include <string>
#include <utility>
#include <variant>

namespace hsync {

/// Why something failed, in words for an operator. Never holds a secret.
struct Error {
    std::string message;
};

template <class... Args>
Error fail(fmt::format_string<Args...> format, Args&&... args) {
    return {fmt::format(format, std::forward<Args>(args)...)};
}

/// A value or an Error. `Result<>` has no value; `return {};` is its success.
template <class T = void>
class [[nodiscard]] Result {
public:
    template <class U = T>
        requires(std::is_convertible_v<U, T> && !std::is_same_v<std::remove_cvref_t<U>, Error> &&
                 !std::is_same_v<std::remove_cvref_t<U>, Result>)
    Result(U&& value) : state_(std::in_place_index<0>, std::forward<U>(value)) {}
    Result(Error error) : state_(std::in_place_index<1>, std::move(error)) {}

    explicit operator bool() const { return state_.index() == 0; }
    T& operator*() & { return std::get<0>(state_); }
    const T& operator*() const& { return std::get<0>(state_); }
    T operator*() && { return std::get<0>(std::move(state_)); }
    T* operator->() { return &std::get<0>(state_); }
    const T* operator->() const { return &std::get<0>(state_); }
    const Error& error() const { return std::get<1>(state_); }

    /// The same result, with `where: ` in front of an error's message.
    Result within(std::string_view where) && {
        return *this ? std::move(*this) : Result(fail("{}: {}", where, error().message));
    }

private:
    std::variant<T, Error> state_;
};

template <>
class [[nodiscard]] Result<void> {
public:
    Result() = default;
    Result(Error error) : failed_(true), error_(std::move(error)) {}

    explicit operator bool() const { return !failed_; }
    void operator*() const {}
    const Error& error() const { return error_; }

    Result within(std::string_view where) && {
        return failed_ ? Result(fail("{}: {}", where, error_.message)) : Result();
    }

private:
    bool failed_ = false;
    Error error_;
};

} // namespace hsync

/// Yields the value of a Result, or returns its error from the enclosing function.
/// Use it as a whole statement or initialiser: g++ does not unwind half-built braced lists around it.
#define TRY(...)                                                                                             \
    ({                                                                                                       \
        auto tried_ = (__VA_ARGS__);                                                                         \
        if (!tried_) return tried_.error();                                                                  \
        *std::move(tried_);                                                                                  \
    })
