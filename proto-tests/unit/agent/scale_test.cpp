#include "agent/ledgers/homes.h"
#include "agent/survey/throttle.h"
#include "agent/transport/batcher.h"
#include "agent/wire/message_json.h"
#include "proto-tests/unit/support/dns.h"

// What an agent needs for many zones: batches, several pairs, and surveys that take turns.
namespace hsync::agent {
namespace {

using test::must;
using test::name;

Envelope about_zone(size_t number, size_t key_size = 0) {
    Sync sync{name(fmt::format("z{}.test.", number)), {1}};
    if (key_size > 0) sync.contribution.records.push_back({sync.zone, RRType::DNSKEY, 5, Bytes(key_size, 3)});
    return {name("fox."), name("hare."), from_unix_seconds(1'800'000'000), std::to_string(number), sync};
}

/// A batcher whose peer answers when the test says so.
struct Batching {
    void queue(size_t count, size_t key_size = 0) {
        for (size_t number = 0; number < count; ++number)
            batcher.send({about_zone(number, key_size), 10s});
        settle();
    }

    void settle() {
        Timer stop(loop);
        stop.start(0ms, [this] { loop.stop(); });
        loop.run();
    }

    void hear_of_batches() {
        batcher.on_answer({{name("fox."), name("hare."), {}, "0", Beat{}}, Ack{.takes_batches = true}});
        outcomes.clear();
    }

    std::vector<size_t> sizes() const {
        std::vector<size_t> counts;
        for (const Envelope& envelope : sent) {
            const auto* batch = std::get_if<Batch>(&envelope.body);
            counts.push_back(batch != nullptr ? batch->messages.size() : 1);
        }
        return counts;
    }

    Loop loop;
    std::vector<Envelope> sent;
    std::vector<Answered> outcomes;
    /// Zones from this number on have a third provider.
    size_t first_with_elk = SIZE_MAX;
    Batcher batcher{loop,
                    {[this](const Send& order) { sent.push_back(order.envelope); },
                     [this](Answered answered) { outcomes.push_back(std::move(answered)); },
                     [this](const Envelope& envelope) {
                         return std::vector<Circle>{
                             {name(std::stoul(envelope.id) < first_with_elk ? "hare." : "elk.")}};
                     }}};
};

} // namespace

TEST_CASE_METHOD(Batching, "a peer that has not offered batches gets single messages") {
    queue(6);
    CHECK(sizes() == std::vector<size_t>{1, 1, 1, 1});
}

TEST_CASE_METHOD(Batching, "batches keep to their count, their size and one audience") {
    hear_of_batches();
    SECTION("count") {
        queue(70);
        CHECK(sizes() == std::vector<size_t>{32, 32, 6});
    }
    SECTION("size") {
        queue(5, 7000);
        CHECK(sizes() == std::vector<size_t>{2, 2, 1});
    }
    SECTION("audience") {
        first_with_elk = 3;
        queue(5);
        CHECK(sizes() == std::vector<size_t>{3, 2});
    }
}

TEST_CASE_METHOD(Batching, "each message of a batch gets its own answer, through the wire form") {
    hear_of_batches();
    queue(3);
    const Envelope received = must(read_message(message_json(sent.at(0)), "0"));
    std::vector<Answer> pending;
    std::string response;
    unpacking_batches([&](const Envelope&, Answer answer) { pending.push_back(std::move(answer)); })(
        received, [&](const Ack& ack) { response = ack_json(received, ack, Time()); });
    pending.at(2)({Ack::Status::superseded, "old", 7});
    pending.at(0)({});
    CHECK(response.empty());
    pending.at(1)({Ack::Status::rejected, "no"});

    batcher.on_answer({sent.at(0), read_ack(sent.at(0), response)});
    REQUIRE(outcomes.size() == 3);
    CHECK((outcomes[0].request.id == "0" && must(outcomes[0].ack).status == Ack::Status::ok));
    CHECK((outcomes[1].request.id == "1" && must(outcomes[1].ack).text == "no"));
    CHECK((outcomes[2].request.id == "2" && must(outcomes[2].ack).held_version == 7));
    CHECK_THAT(test::error_of(read_ack(sent.at(0), ack_json(received, {}, Time()))),
               Catch::Contains("0 answers to a batch of 3"));
}

TEST_CASE_METHOD(Batching, "after a batch fails, as with a peer that was downgraded, messages go singly") {
    hear_of_batches();
    queue(2);
    batcher.on_answer({std::exchange(sent, {}).at(0), fail("FORMERR")});
    CHECK((outcomes.size() == 2 && !outcomes[0].ack && !outcomes[1].ack));
    queue(2);
    CHECK(sizes() == std::vector<size_t>{1, 1});
}

TEST_CASE("a batch holds only its sender's messages about zones") {
    const auto refusal = [](std::vector<Envelope> messages) {
        Envelope outer = about_zone(0);
        outer.body = Batch{std::move(messages)};
        return test::error_of(read_message(message_json(outer), "0"));
    };
    Envelope odd = about_zone(1);
    CHECK_THAT(refusal({}), Catch::Contains("1 to 32"));
    CHECK_THAT(refusal(std::vector(33, odd)), Catch::Contains("1 to 32"));
    odd.from = name("elk.");
    CHECK_THAT(refusal({odd}), Catch::Contains("is from elk."));
    odd = about_zone(1);
    odd.body = GENERATE(Body(Hello{name("z.test.")}), Body(Ping{"n"}), Body(Batch{{about_zone(2)}}));
    CHECK_THAT(refusal({odd}), Catch::Contains("cannot be in a batch"));
}

TEST_CASE("a zone's home is the one pair that lists it") {
    using enum Homes::Routing;
    const Name zone = name("z.test.");
    Homes homes;
    CHECK(homes.on_combiner(zone, 1, true) == move);
    CHECK(homes.on_combiner(zone, 1, true) == pass);
    CHECK((homes.follows(zone, 1) && !homes.follows(zone, 0)));

    CHECK(homes.on_combiner(zone, 0, true) == drop);
    CHECK(homes.on_combiner(zone, 1, true) == drop);
    CHECK((homes.disputes().contains(zone) && !homes.follows(zone, 1) && homes.pair_of(zone) == 1));
    SECTION("the slip is taken back") {
        CHECK(homes.on_combiner(zone, 0, false) == repeat);
        CHECK(homes.on_combiner(zone, 1, false) == pass);
        CHECK(homes.follows(zone, 1));
    }
    SECTION("the first gives it up") {
        CHECK(homes.on_combiner(zone, 1, false) == move);
        CHECK((homes.follows(zone, 0) && homes.disputes().empty()));
    }
}

TEST_CASE("a throttle starts a tenth of its rate in each turn, in order") {
    Loop loop;
    Throttle throttle(loop, 30);
    std::vector<size_t> started;
    size_t stop_at = 0;
    const auto run_until = [&](size_t count) {
        stop_at = count;
        loop.run();
        return started.size();
    };
    for (size_t number = 0; number < 12; ++number)
        throttle.add([&, number] {
            started.push_back(number);
            if (started.size() == stop_at) loop.stop();
        });
    CHECK(started.size() == 3);
    CHECK(run_until(4) == 6);
    throttle.set_rate(50);
    CHECK(run_until(7) == 11);
    CHECK(run_until(12) == 12);
    CHECK(std::ranges::is_sorted(started));
}

} // namespace hsync::agent
