#pragma once

#include "agent/doctor/diagnosis.h"
#include "agent/doctor/prober.h"

/// Our records and our addresses, as others find them.
namespace hsync::agent::doctor {

struct Publication {
    std::vector<Record> records;
    /// How they get into the DNS.
    std::string remedy;
    RRType jwk_type = RRType::NONE;
    /// For an auditor, which can audit the DNS without them.
    bool is_optional = false;
};

/// Each RRset must validate, and hold our records.
Diagnosis check_records(Prober& prober, const Publication& publication);
/// With `is_agent`, the answer must be recognisably that of an agent.
Diagnosis check_addresses(Prober& prober, const std::vector<Address>& addresses, bool is_agent);
/// The API talks only to peers, so all that we can see is that it takes a connection.
Diagnosis check_api(const std::vector<Address>& addresses);

} // namespace hsync::agent::doctor
