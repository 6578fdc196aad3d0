#include "agent/discovery/records.h"

#include "agent/credentials/certificate.h"
#include "agent/discovery/tlsa.h"
#include "common/base/encoding.h"
#include "common/base/text.h"

#include <algorithm>
#include <map>

namespace hsync::agent {
namespace {

// SvcParamKeys of RFC 9460.
constexpr uint16_t svcb_port = 3;
constexpr uint16_t svcb_ipv4hint = 4;
constexpr uint16_t svcb_ipv6hint = 6;

constexpr size_t most_addresses = 16;
constexpr size_t most_signing_keys = 4;

std::string encoded_jwk(const Jwk& jwk) {
    return to_base64url(as_bytes(jwk_json(jwk)));
}

Result<Jwk> decode_jwk(std::string_view text) {
    const Bytes json = TRY(from_base64url(text));
    const Fields fields = TRY(Fields::parse(as_text(json)));
    return read_jwk(fields);
}

Bytes uri_rdata(Scheme scheme, const Service& service) {
    std::string host = service.host.text();
    host.pop_back();
    Bytes rdata;
    put_u16(rdata, 10); // priority
    put_u16(rdata, 10); // weight
    put_bytes(rdata, as_bytes(fmt::format("{}://{}:{}{}/", scheme.name, host, service.port, service.path)));
    return rdata;
}

Bytes svcb_rdata(const std::vector<Address>& addresses, uint16_t port) {
    std::map<uint16_t, Bytes> parameters;
    put_u16(parameters[svcb_port], port);
    for (const Address& address : addresses)
        put_bytes(parameters[address.is_v6() ? svcb_ipv6hint : svcb_ipv4hint], address.octets());
    Bytes rdata{0, 1, 0}; // priority 1, target "."
    for (const auto& [key, value] : parameters) {
        put_u16(rdata, key);
        put_u16(rdata, value.size());
        put_bytes(rdata, value);
    }
    return rdata;
}

/// The path goes into request lines as it is, so it must be fit for one.
Result<std::string> read_path(std::string_view path) {
    constexpr size_t longest_path = 512;
    while (path.ends_with('/'))
        path.remove_suffix(1);
    const auto is_plain = [](char c) { return c > ' ' && c <= '~' && c != '?' && c != '#'; };
    if (path.size() > longest_path || !std::ranges::all_of(path, is_plain))
        return fail("its path must be at most {} printable characters, without a query", longest_path);
    return std::string(path);
}

Result<Service> read_uri(ByteView rdata, Scheme scheme) {
    const std::string prefix = fmt::format("{}://", scheme.name);
    std::string_view uri = as_text(rdata.subspan(std::min<size_t>(4, rdata.size())));
    if (!lowercase(uri).starts_with(prefix)) return fail("its scheme is not {}", scheme.name);
    uri.remove_prefix(prefix.size());
    const std::string authority = lowercase(uri.substr(0, uri.find('/')));
    const auto parts = split(authority, ':');
    if (parts.empty() || parts.size() > 2 || parts[0].empty()) return fail("it is not {}HOST:PORT/", prefix);
    Service service{.port = scheme.port};
    if (scheme.name == api_scheme.name) service.path = TRY(read_path(uri.substr(authority.size())));
    service.host = TRY(Name::parse(parts[0]));
    if (parts.size() == 2) {
        const uint64_t port = TRY(parse_number(parts[1], UINT16_MAX).within("its port"));
        service.port = static_cast<uint16_t>(port);
    }
    return service;
}

Result<std::vector<Address>> read_svcb(ByteView rdata, uint16_t port) {
    Reader reader(rdata);
    if (reader.u16() == 0) return fail("it is in AliasMode");
    if (!NameView::read(reader)) return fail("it is malformed");
    std::vector<Address> addresses;
    while (!reader.rest().empty()) {
        const uint16_t key = reader.u16();
        Reader value(reader.take(reader.u16()));
        if (key == svcb_port) port = value.u16();
        while ((key == svcb_ipv4hint || key == svcb_ipv6hint) && !value.rest().empty()) {
            const ByteView octets = value.take(key == svcb_ipv4hint ? 4 : 16);
            if (value.ok()) addresses.emplace_back(octets, 0);
        }
        if (!value.ok() || !reader.ok()) return fail("it is malformed");
    }
    if (addresses.empty()) return fail("it has no ipv4hint or ipv6hint");
    for (Address& address : addresses)
        address = address.with_port(port);
    return addresses;
}

/// What `read` makes of each record, in canonical order, which for URI and SVCB is that of priority. It is an
/// error only if no record is usable.
template <class Read>
auto read_each(std::vector<Bytes> rdatas, Read read) -> Result<std::vector<decltype(*read(ByteView()))>> {
    std::ranges::sort(rdatas);
    std::vector<decltype(*read(ByteView()))> values;
    Error error{"there is no such record"};
    for (const Bytes& rdata : rdatas) {
        auto value = read(rdata);
        if (value)
            values.push_back(*std::move(value));
        else
            error = fail("unusable: {}", value.error().message);
    }
    if (values.empty()) return error;
    return values;
}

} // namespace

Bytes jwk_rdata(const Jwk& jwk) {
    const std::string text = encoded_jwk(jwk);
    Bytes rdata;
    put_u16(rdata, text.size());
    put_bytes(rdata, as_bytes(text));
    return rdata;
}

Result<Jwk> read_jwk_rdata(ByteView rdata) {
    Reader reader(rdata);
    const ByteView text = reader.take(reader.u16());
    if (!reader.finished()) return fail("its length field is wrong");
    return decode_jwk(as_text(text));
}

std::string jwk_rdata_text(const Jwk& jwk) {
    return '"' + encoded_jwk(jwk) + '"';
}

Result<Jwk> parse_jwk_rdata(std::string_view text) {
    std::string bare(text);
    std::erase_if(bare,
                  [](char c) { return std::string_view("\"() \t\r\n").find(c) != std::string_view::npos; });
    return decode_jwk(bare);
}

Result<Name> uri_owner(NameView identity, Scheme scheme) {
    const Name tcp = TRY(identity.child("_tcp"));
    return tcp.child(fmt::format("_{}", scheme.name));
}

Result<Name> tlsa_owner(NameView host, uint16_t port) {
    const Name tcp = TRY(host.child("_tcp"));
    return tcp.child(fmt::format("_{}", port));
}

Result<std::vector<Record>> jwk_records(const Announcement& announcement, const std::vector<PrivateKey>& keys,
                                        RRType jwk_type) {
    const Name host = TRY(announcement.identity.child("dns"));
    const auto record = [&](const PrivateKey& key, KeyUse use) {
        return Record{host, jwk_type, announcement.ttl, jwk_rdata({key.public_key(), use})};
    };
    if (announcement.single_key) return std::vector{record(keys.front(), KeyUse::any)};
    return std::vector{record(keys.front(), KeyUse::sig), record(keys.back(), KeyUse::enc)};
}

Result<std::vector<Record>> tlsa_records(const Announcement& announcement,
                                         const std::vector<PrivateKey>& keys) {
    if (!announcement.offers_api()) return fail("there is no certificate in use without 'api.listen'");
    const Name host = TRY(announcement.api_host());
    const Name owner = TRY(tlsa_owner(host, announcement.api_port));
    return std::vector{
        Record{owner, tlsa_type, announcement.ttl, tlsa_rdata(key_info_of(keys.front().public_key()))}};
}

Result<std::vector<Record>> discovery_records(const Announcement& announcement, const OwnKeys& keys,
                                              RRType jwk_type) {
    if (announcement.addresses.empty())
        return fail("'listen' has no address that peers could call; set 'discovery.addresses'");
    std::vector<Record> records;
    const auto add_chain = [&](Scheme scheme, const Service& service, const std::vector<Address>& addresses,
                               const Credential& credential, auto records_of) -> Result<> {
        const Name owner = TRY(uri_owner(announcement.identity, scheme));
        records.push_back({owner, RRType::URI, announcement.ttl, uri_rdata(scheme, service)});
        records.push_back(
            {service.host, RRType::SVCB, announcement.ttl, svcb_rdata(addresses, service.port)});
        const auto used = TRY(records_of(credential.used));
        records.insert(records.end(), used.begin(), used.end());
        if (!credential.publishes_spare()) return {};
        const auto spare = TRY(records_of(credential.spare));
        records.insert(records.end(), spare.begin(), spare.end());
        return {};
    };
    const auto jwks = [&](const auto& each) { return jwk_records(announcement, each, jwk_type); };
    const Name host = TRY(announcement.identity.child("dns"));
    TRY(add_chain(dns_scheme, {host, announcement.port}, announcement.addresses, keys.jwk, jwks));
    if (!announcement.offers_api()) return records;

    const auto tlsas = [&](const auto& each) { return tlsa_records(announcement, each); };
    const Name api_host = TRY(announcement.api_host());
    TRY(add_chain(api_scheme, {api_host, announcement.api_port, std::string(api_base_path)},
                  announcement.api_addresses, keys.certificate, tlsas));
    return records;
}

std::vector<std::pair<Name, RRType>> retracted_rrsets(const Announcement& announcement) {
    const auto owner = uri_owner(announcement.identity, api_scheme);
    if (announcement.offers_api() || !owner) return {};
    return {{*owner, RRType::URI}};
}

Result<Service> read_uri_rrset(const std::vector<Bytes>& rdatas, Scheme scheme) {
    const auto services = TRY(read_each(rdatas, [&](ByteView rdata) { return read_uri(rdata, scheme); }));
    return services.front();
}

Result<std::vector<Bytes>> read_tlsa_rrset(const std::vector<Bytes>& rdatas) {
    return read_each(rdatas, usable_tlsa);
}

Result<std::vector<Address>> read_svcb_rrset(const std::vector<Bytes>& rdatas, uint16_t uri_port) {
    const auto lists = TRY(read_each(rdatas, [&](ByteView rdata) { return read_svcb(rdata, uri_port); }));
    std::vector<Address> addresses;
    for (const auto& list : lists)
        addresses.insert(addresses.end(), list.begin(), list.end());
    addresses.resize(std::min(addresses.size(), most_addresses));
    return addresses;
}

Result<PeerKeys> read_jwk_rrset(const std::vector<Bytes>& rdatas) {
    const auto jwks = TRY(read_each(rdatas, read_jwk_rdata));
    std::vector<PublicKey> signing;
    for (const Jwk& jwk : jwks)
        if (jwk.use != KeyUse::enc && signing.size() < most_signing_keys) signing.push_back(jwk.key);
    auto encryption = std::ranges::find(jwks, KeyUse::enc, &Jwk::use);
    if (encryption == jwks.end()) encryption = std::ranges::find(jwks, KeyUse::any, &Jwk::use);
    if (signing.empty() || encryption == jwks.end())
        return fail("there is no key with use={}", signing.empty() ? "sig" : "enc");
    return PeerKeys{std::move(signing), encryption->key};
}

} // namespace hsync::agent
