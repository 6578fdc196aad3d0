#include "agent/process/notes.h"

#include "common/base/encoding.h"

namespace hsync::agent {
namespace {

using ledger::Fact;
using Words = std::span<const std::string>;

constexpr std::string_view served_word = "served";

std::string time_word(Time time) {
    return std::to_string(time.time_since_epoch().count());
}

Result<Time> read_time(std::string_view word) {
    const uint64_t milliseconds = TRY(parse_number(word, INT64_MAX / 2));
    return Time(Duration(milliseconds));
}

/// "ALGORITHM/TAG/HASH".
Result<KeyMark> read_mark(std::string_view word) {
    const std::vector<std::string_view> parts = split(word, '/');
    if (parts.size() != 3) return fail("'{}' names no key", printable(word));
    const uint64_t algorithm = TRY(parse_number(parts[0], UINT8_MAX));
    const uint64_t number = TRY(parse_number(parts[1], UINT16_MAX));
    const uint64_t hash = TRY(parse_number(parts[2], UINT32_MAX));
    return KeyMark{{static_cast<uint8_t>(algorithm), static_cast<uint16_t>(number)},
                   static_cast<uint32_t>(hash)};
}

void add_words(Fact& fact, const Host& host) {
    fact.push_back(host.name.text());
    for (const Address& address : host.addresses)
        fact.push_back(address.host_text());
}

Result<> read_words(Words words, Host& host) {
    if (words.empty()) return fail("a nameserver has no name");
    host.name = TRY(Name::parse(words.front()));
    for (const std::string& word : words.subspan(1)) {
        const Address address = TRY(Address::parse(word, 0));
        host.addresses.insert(address);
    }
    return {};
}

void add_words(Fact& fact, const std::set<Bytes>& ds_set) {
    for (const Bytes& ds : ds_set)
        fact.push_back(to_base64(ds));
}

Result<> read_words(Words words, std::set<Bytes>& ds_set) {
    for (const std::string& word : words) {
        Bytes ds = TRY(from_base64(word));
        ds_set.insert(std::move(ds));
    }
    return {};
}

void add_words(Fact& fact, const std::set<KeyMark>& keys) {
    for (const auto& [tag, hash] : keys)
        fact.push_back(fmt::format("{}/{}/{}", tag.algorithm, tag.number, hash));
}

Result<> read_words(Words words, std::set<KeyMark>& keys) {
    for (const std::string& word : words) {
        const KeyMark mark = TRY(read_mark(word));
        keys.insert(mark);
    }
    return {};
}

void add_words(Fact& fact, const Signers& signers) {
    add_words(fact, signers.keys);
}

Result<> read_words(Words words, Signers& signers) {
    return read_words(words, signers.keys);
}

constexpr std::string_view signers_word = "signed-by";

void add_words(Fact& fact, const KeySet& set) {
    add_words(fact, set.keys);
    fact.emplace_back(signers_word);
    add_words(fact, set.signers);
}

Result<> read_words(Words words, KeySet& set) {
    const auto divide = std::ranges::find(words, signers_word);
    if (divide == words.end()) return fail("a DNSKEY RRset has no '{}'", signers_word);
    TRY(read_words({words.begin(), divide}, set.keys));
    return read_words({divide + 1, words.end()}, set.signers);
}

void for_each_kind(auto& caches, auto visit) {
    visit("referral", caches.referrals);
    visit("ns", caches.named);
    visit("ds", caches.ds);
    visit("dnskey", caches.key_sets);
    visit("data", caches.data);
}

/// "KIND" "TTL" "served"|"UNTIL" and the value, or "KIND" "unseen" "UNTIL".
template <class T>
Result<> read_trace(const Fact& note, Traces<T>& traces) {
    if (note.size() < 3) return fail("a note is too short");
    if (note[1] == "unseen") {
        traces.unseen_until = TRY(read_time(note[2]));
        return {};
    }
    Trace<T>& trace = traces.list.emplace_back();
    const uint64_t ttl = TRY(parse_number(note[1], UINT32_MAX));
    trace.ttl = Seconds(ttl);
    if (note[2] != served_word) trace.until = TRY(read_time(note[2]));
    return read_words(Words(note).subspan(3), trace.value);
}

Result<> read_note(const Fact& note, Recalled& recalled) {
    if (note.size() < 2) return {};
    if (note[0] == "surveyed") recalled.caches.complete_at = TRY(read_time(note[1]));
    if (note[0] == "agreed") recalled.caches.agreed_epoch = TRY(parse_number(note[1], INT64_MAX));
    if (note[0] == "overtaken") recalled.caches.overtaken_epoch = TRY(parse_number(note[1], INT64_MAX));
    if (note[0] == "step" && note.size() > 2) recalled.steps[note[2]] = TRY(read_time(note[1]));
    Result<> result;
    for_each_kind(recalled.caches, [&](std::string_view kind, auto& traces) {
        if (note[0] == kind) result = read_trace(note, traces);
    });
    return result;
}

bool fit_one_update(const std::set<Fact>& notes) {
    constexpr size_t most_octets = size_t{32} << 10;
    constexpr size_t record_overhead = 20;
    constexpr size_t longest_string = 255;
    size_t octets = 0;
    for (const Fact& note : notes) {
        octets += record_overhead;
        for (const std::string& word : note)
            octets += word.size() > longest_string ? most_octets : word.size() + 1;
    }
    return octets <= most_octets;
}

} // namespace

std::set<Fact> to_notes(const Caches& caches, std::optional<Time> complete_at, const StepTimes& steps) {
    std::set<Fact> notes;
    if (complete_at) notes.insert({"surveyed", time_word(*complete_at)});
    if (caches.agreed_epoch) notes.insert({"agreed", std::to_string(*caches.agreed_epoch)});
    if (caches.overtaken_epoch) notes.insert({"overtaken", std::to_string(*caches.overtaken_epoch)});
    for (const auto& [name, since] : steps)
        notes.insert({"step", time_word(since), name.substr(0, UINT8_MAX)});
    for_each_kind(caches, [&](const char* kind, const auto& traces) {
        // Without the time of the last survey, all is unseen after a restart anyway.
        if (complete_at && traces.unseen_until != Time())
            notes.insert({kind, "unseen", time_word(traces.unseen_until)});
        for (const auto& trace : traces.list) {
            Fact note{kind, std::to_string(trace.ttl.count()),
                      trace.until ? time_word(*trace.until) : std::string(served_word)};
            add_words(note, trace.value);
            notes.insert(std::move(note));
        }
    });
    return fit_one_update(notes) ? notes : std::set<Fact>();
}

Result<Recalled> read_notes(const std::set<Fact>& notes) {
    Recalled recalled;
    for (const Fact& note : notes)
        TRY(read_note(note, recalled));
    return recalled;
}

} // namespace hsync::agent
