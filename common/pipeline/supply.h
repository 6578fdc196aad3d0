#pragma once

#include "common/ledger/wiring.h"

/// Which copy a zone's output is made from: that of its configured feed, or that of the source which the
/// agent has assigned. No I/O.
namespace hsync {

enum class SourceUse : uint8_t {
    /// The combiner: the source has the owner's zone.
    data,
    /// A signer with the order `relay-signed`: the source's copy goes out untouched.
    relay,
    /// A signer with any other order: the copy is kept ready.
    standby,
};

/// `former_source` stands for the last input, which came from a source that cannot supply it now.
enum class Supplier : uint8_t { feed, source, former_source };

struct Supply {
    const Zone* copy = nullptr;
    /// The last refresh failed.
    bool failing = false;
    bool expired = false;
};

struct Supplies {
    SourceUse use = SourceUse::data;
    /// Where the input that `output` was made from came from.
    Supplier in_use = Supplier::feed;
    Supply feed;
    std::optional<Supply> source;
    /// The input that `output` was made from.
    Supply former;
    const Zone* output = nullptr;

    Supply of(Supplier supplier) const;
};

/// The same serial and the same content.
bool same_version(const Zone& a, const std::optional<Zone>& b);

/// Nothing if no output may be made now.
std::optional<Supplier> choose_supplier(const Supplies& supplies);
/// There must be a source.
ledger::SourceState source_state(const Supplies& supplies);

/// Whether a signer that serves `served`, made from the serial `input`, may move past `wanted` for a peer.
/// All such moves together stay within half of the serial space, so none can lead back (RFC 1982).
Result<> check_serial_move(uint32_t served, uint32_t input, uint32_t wanted);

} // namespace hsync
