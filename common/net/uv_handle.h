#pragma once

#include "common/base/handle.h"

#include <uv.h>

namespace hsync {

/// Owns a libuv handle, which must be initialised before it is dropped. libuv closes handles late, so the
/// memory outlives this object; `owner_of` is null by then.
template <class Native>
class UvHandle : Pinned {
public:
    explicit UvHandle(void* owner) : native_(new Native{}) { native_->data = owner; }
    ~UvHandle() {
        native_->data = nullptr;
        uv_close(reinterpret_cast<uv_handle_t*>(native_),
                 [](uv_handle_t* closed) { delete reinterpret_cast<Native*>(closed); });
    }

    Native* get() const { return native_; }
    uv_stream_t* stream() const { return reinterpret_cast<uv_stream_t*>(native_); }

private:
    Native* native_;
};

template <class Owner>
Owner* owner_of(const auto* native) {
    return static_cast<Owner*>(native->data);
}

} // namespace hsync
