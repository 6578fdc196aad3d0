#include "proto-tests/unit/signer/signing/support.h"

#include "common/base/text.h"
#include "common/xfr/transfer_reader.h"
#include "common/xfr/transfer_writer.h"

#include <random>

namespace hsync::signer::signing_test {
namespace {

/// Edits a zone at random. It draws on few names, so that cuts, wildcards and empty non-terminals collide.
class RandomEditor {
public:
    explicit RandomEditor(unsigned seed) : random_(seed) {}

    size_t below(size_t limit) { return random_() % limit; }

    void edit(Zone& version) {
        for (size_t count = 1 + below(4); count > 0; --count) {
            const Node node = any_node(version);
            switch (below(12)) {
            case 0: remove_name(version, node); break;
            case 1:
            case 2:
            case 3: remove_rrset(version, node); break;
            case 4: change_ttl(version, node); break;
            case 5: respell(version, node); break;
            case 6: change_soa(version); break;
            case 7: add_record(version, node.owner()); break;
            default: add_record(version, any_name());
            }
        }
        version.set_serial(version.serial() + 1);
    }

private:
    template <class T>
    const T& pick(const std::vector<T>& choices) {
        return choices[below(choices.size())];
    }

    Name any_name() {
        // The longest labels have no successor that is made by appending to them.
        static const std::vector<std::string> labels{"a",
                                                     "a",
                                                     "b",
                                                     "B",
                                                     "*",
                                                     {'a', '\0'},
                                                     std::string(63, '\xff'),
                                                     std::string(63, '@'),
                                                     std::string(62, '@') + "_"};
        Name owner = name("example.");
        for (size_t depth = 1 + below(3); depth > 0; --depth)
            owner = must(owner.child(pick(labels)));
        return owner;
    }

    Node any_node(const Zone& version) {
        NodeTree::Cursor cursor = version.nodes.begin();
        for (size_t steps = below(version.nodes.size()); steps > 0; --steps)
            ++cursor;
        return *cursor;
    }

    static NodeBuilder builder_for(const Zone& version, NameView owner) {
        const Node node = version.nodes.find(owner);
        return node ? NodeBuilder(node) : NodeBuilder(owner);
    }

    RRType any_type(const Node& node) {
        const std::vector<Record> records = node.records();
        return pick(records).type;
    }

    void add_record(Zone& version, NameView owner) {
        static const std::vector<Record> samples = must(parse_records(
            ". NS ns.a.example.\n. NS NS.A.example.\n. NS ns.invalid.\n. DS 1 13 200 AB\n. DS 2 13 200 CD\n"
            ". DNAME invalid.\n. A 192.0.2.1\n. A 192.0.2.2\n. TXT text\n. MX 1 Mail.example.\n. MX 1 "
            "mail.example.\n"
            ". TYPE65280 \\# 1 00\n. CDS 3 13 200 EF\n. NSEC example. A\n. NSEC3PARAM 1 0 5 AA\n"));
        const Record& sample = pick(samples);
        // A DNAME at the apex hides everything, so it should not be there for long.
        if (sample.type == RRType::DNAME && owner == version.origin && below(4) != 0) return;
        NodeBuilder builder = builder_for(version, owner);
        if (below(2) == 0) builder.remove(sample.type);
        version.nodes.set(owner, builder.add(sample.type, sample.ttl, sample.rdata).build());
    }

    static void remove_name(Zone& version, const Node& node) {
        if (node.owner() != version.origin) version.nodes.set(node.owner(), {});
    }

    void remove_rrset(Zone& version, const Node& node) {
        const RRType type = any_type(node);
        if (type != RRType::SOA) version.nodes.set(node.owner(), NodeBuilder(node).remove(type).build());
    }

    void change_ttl(Zone& version, const Node& node) {
        const RRType type = any_type(node);
        const uint32_t ttl = pick(std::vector<uint32_t>{0, 60, 3600, 86400});
        version.nodes.set(node.owner(), NodeBuilder(node).set(type, ttl, node.rdatas(type)).build());
    }

    void respell(Zone& version, const Node& node) {
        const std::string text = node.owner().text();
        NodeBuilder builder(name(below(2) == 0 ? uppercase(text) : lowercase(text)));
        for (const RRsetView rrset : node.rrsets())
            builder.add(rrset);
        version.nodes.set(node.owner(), builder.build());
    }

    void change_soa(Zone& version) {
        Soa soa = version.soa();
        (below(3) == 0 ? soa.minimum : soa.refresh) = static_cast<uint32_t>(below(5000));
        const Bytes rdata =
            make_soa(name(below(2) == 0 ? "ns.example." : "NS.example."), name("admin."), soa);
        version.nodes.set(
            version.origin,
            NodeBuilder(version.apex()).set(RRType::SOA, version.soa_record().ttl, {rdata}).build());
    }

    std::mt19937 random_;
};

/// Without what two signings may differ in: the serial, and each signature's times and octets.
Zone comparable(Zone version) {
    version.set_serial(0);
    for (NodeTree* tree : {&version.nodes, &version.nsec3}) {
        for (const Node& node : NodeTree(*tree)) {
            NodeBuilder builder(node);
            builder.remove(RRType::RRSIG);
            for_each_rrsig(node, [&](Rrsig rrsig) {
                rrsig.inception = rrsig.expiration = 0;
                Bytes rdata;
                rrsig.put_head(rdata);
                builder.add(RRType::RRSIG, rrsig.original_ttl, rdata);
            });
            tree->set(node.owner(), builder.build());
        }
    }
    return version;
}

/// What a secondary that has `base` makes of the messages.
Zone receive(TransferWriter writer, const std::optional<Zone>& base) {
    TransferReader reader(name("example."), base, {});
    while (const std::optional<Bytes> wire = must(writer.next(1500)))
        must(reader.read(must(parse_message(*wire))));
    const Transferred transferred = must(reader.finish());
    REQUIRE(transferred.kind == (base ? Transferred::Kind::incremental : Transferred::Kind::full));
    return transferred.zone;
}

Zone by_axfr(const Zone& version) {
    return receive(TransferWriter(make_request(Opcode::query, version.origin, RRType::AXFR), version),
                   std::nullopt);
}

Zone by_ixfr(const Zone& base, const Zone& from, const Zone& to) {
    const Journal::Entry change = std::make_shared<const Changeset>(difference(from, to));
    return receive(TransferWriter(make_request(Opcode::query, to.origin, RRType::IXFR), to, {change}), base);
}

void require_same(const Zone& a, const Zone& b) {
    if (a.serial() != b.serial() || !same_but_for_serial(a, b)) REQUIRE(dump(a) == dump(b));
}

} // namespace

TEST_CASE(
    "after random edits, incremental signing equals fresh signing, and the old zone plus IXFR the new") {
    Signer signer(each_denial());
    // Catch's --rng-seed moves on to other edits.
    const unsigned seed = Catch::rngSeed() * 3 + GENERATE(1U, 2U, 3U);
    RandomEditor editor(seed);
    Zone input = example("");
    Zone served = signer.sign(input).zone;
    Zone secondary = by_axfr(served);

    for (int step = 0; step < 60; ++step) {
        CAPTURE(seed, step, signer.request.options.nsec3.has_value());
        editor.edit(input);
        signer.request.now += static_cast<int>(editor.below(20)) * 1h;
        if (editor.below(15) == 0) signer.request.memo.reset();
        const SignedZone incremental = signer.sign(input);

        SigningRequest from_nothing = signer.request;
        from_nothing.previous_input = from_nothing.previous_output = std::nullopt;
        const SignedZone fresh = must(sign_zone(from_nothing));
        require_same(comparable(incremental.zone), comparable(fresh.zone));
        REQUIRE(incremental.max_ttl == fresh.max_ttl);

        SigningRequest restarted = signer.request;
        restarted.memo.reset();
        const SignedZone reread = must(sign_zone(restarted));
        REQUIRE(reread.zone.is_copy_of(incremental.zone));
        REQUIRE(reread.earliest_expiry == incremental.earliest_expiry);

        secondary = by_ixfr(secondary, served, incremental.zone);
        served = incremental.zone;
        require_same(secondary, by_axfr(served));
        require_same(secondary, served);
    }
}

} // namespace hsync::signer::signing_test
