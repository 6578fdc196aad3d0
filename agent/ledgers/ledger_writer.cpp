#include "agent/ledgers/ledger_writer.h"

namespace hsync::agent {
namespace {

/// Without name compression.
size_t wire_size(const std::vector<Record>& records) {
    size_t size = 0;
    for (const Record& record : records)
        size += record.owner.wire().size() + 10 + record.rdata.size();
    return size;
}

} // namespace

void LedgerWriter::write(std::vector<Record> records, Done done) {
    queue_.push_back({std::move(records), std::move(done)});
    send_soon();
}

void LedgerWriter::send_soon() {
    if (batch_.empty() && !queue_.empty() && !timer_.running()) timer_.start(0ms, [this] { send(); });
}

void LedgerWriter::send() {
    constexpr size_t largest_batch = 60000;
    Message update = make_request(Opcode::update, ledger_, RRType::SOA);
    size_t size = 0;
    while (!queue_.empty()) {
        Write& next = queue_.front();
        size += wire_size(next.records);
        if (!batch_.empty() && (size > largest_batch || batch_.front().alone)) break;
        update.authority.insert(update.authority.end(), next.records.begin(), next.records.end());
        batch_.push_back(std::move(next));
        queue_.pop_front();
    }
    pending_ = exchange(loop_, server_, std::move(update), {},
                        [this](const Result<Message>& response) { on_response(response); });
}

void LedgerWriter::on_response(const Result<Message>& response) {
    std::vector<Write> batch = std::exchange(batch_, {});
    const bool refused = response && response->rcode != Rcode::noerror;
    if (refused && batch.size() > 1) {
        for (Write& write : batch)
            write.alone = true;
        queue_.insert(queue_.begin(), std::move_iterator(batch.begin()), std::move_iterator(batch.end()));
        batch.clear();
    }

    Result<> result;
    if (refused || !response)
        result = fail("UPDATE to {}: {}", server_.text(),
                      response ? describe_rcode(*response) : response.error().message);
    for (const Write& write : batch)
        write.done(result);
    send_soon();
}

} // namespace hsync::agent
