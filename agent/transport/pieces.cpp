#include "agent/transport/pieces.h"

#include "common/base/text.h"

#include <algorithm>

namespace hsync::agent {
namespace {

size_t pieces_in(std::string_view payload) {
    return (payload.size() + piece_size - 1) / piece_size;
}

} // namespace

Result<Name> piece_base(NameView notify_name, NameView receiver) {
    Name base = TRY(receiver.under(notify_name));
    TRY(base.child(std::to_string(most_pieces)));
    return base;
}

Result<Pending> PieceShelf::offer(NameView notify_name, NameView receiver, std::string payload) {
    if (payload.size() > largest_payload)
        return fail("the message has {} octets, and the limit is {}", payload.size(), largest_payload);
    const Name base = TRY(piece_base(notify_name, receiver));
    std::string manifest = manifest_json(pieces_in(payload), notify_name.first_label(), receiver);
    auto offer = std::make_shared<Offer>(Offer{std::move(manifest), std::move(payload)});
    std::erase_if(offers_, [](const auto& entry) { return entry.second.expired(); });
    offers_.insert_or_assign(base, offer);
    return offer;
}

void PieceShelf::serve(Request& request) const {
    const Question& question = request.question();
    const auto found = offers_.find(question.name.parent());
    const auto offer = found == offers_.end() ? nullptr : found->second.lock();
    const size_t total = offer ? pieces_in(offer->payload) : 0;
    const auto sequence = parse_number(question.name.first_label(), total);
    if (!offer || !sequence) {
        request.reject(Rcode::refused, "no such piece");
        return;
    }
    const Chunk chunk{ChunkFormat::json,
                      *sequence == 0 ? offer->manifest
                                     : offer->payload.substr((*sequence - 1) * piece_size, piece_size),
                      static_cast<uint16_t>(*sequence), static_cast<uint16_t>(total)};
    Message response = make_response(request.message);
    response.authoritative = true;
    response.answer.push_back({question.name, question.type, 60, chunk_rdata(chunk)});
    request.reply(response);
}

PieceFetch::PieceFetch(Loop& loop, Remote sender, Name base, RRType chunk_type, Done done)
    : loop_(loop), sender_(std::move(sender)), base_(std::move(base)), chunk_type_(chunk_type),
      done_(std::move(done)), deadline_(loop) {
    deadline_.start(30s, [this] { finish(fail("the pieces took too long")); });
    fetch();
}

void PieceFetch::fetch() {
    const Message query = make_request(Opcode::query, *base_.child(std::to_string(sequence_)), chunk_type_);
    pending_ = exchange(loop_, sender_, query, {}, [this](const Result<Message>& response) {
        const auto whole = take(response);
        if (!whole)
            finish(fail("piece {}: {}", sequence_, whole.error().message));
        else if (*whole)
            finish(std::move(payload_));
        else
            fetch();
    });
}

Result<bool> PieceFetch::take(const Result<Message>& response) {
    if (!response) return response.error();
    const auto record = std::ranges::find(response->answer, chunk_type_, &Record::type);
    if (record == response->answer.end())
        return fail("{}, without a CHUNK record", describe_rcode(*response));
    const Chunk chunk = TRY(read_chunk_rdata(record->rdata));
    if (chunk.sequence != sequence_) return fail("the record has sequence {}", chunk.sequence);

    if (sequence_ == 0) {
        Manifest manifest = TRY(read_manifest(chunk.data).within("the manifest"));
        count_ = manifest.piece_count;
        payload_ = std::move(manifest.payload);
    } else {
        if (payload_.size() + chunk.data.size() > largest_payload)
            return fail("the message is larger than {} octets", largest_payload);
        payload_ += chunk.data;
    }
    return sequence_++ == count_;
}

void PieceFetch::finish(Result<std::string> payload) {
    pending_.reset();
    deadline_.cancel();
    const Done done = std::move(done_);
    done(std::move(payload));
}

} // namespace hsync::agent
