#pragma once

#include <memory>

namespace hsync {

template <auto Release>
struct Releaser {
    void operator()(auto* object) const noexcept { Release(object); }
};

/// Owns a C object: `Handle<EVP_PKEY, EVP_PKEY_free>`.
template <class T, auto Release>
using Handle = std::unique_ptr<T, Releaser<Release>>;

/// A base for objects that others hold pointers to.
class Pinned {
public:
    Pinned(const Pinned&) = delete;
    Pinned& operator=(const Pinned&) = delete;

protected:
    Pinned() = default;
    ~Pinned() = default;
};

} // namespace hsync
