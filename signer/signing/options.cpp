#include "signer/signing/options.h"

namespace hsync::signer {

Result<> check_options(const SigningOptions& options) {
    // Signature times are compared within half of their 32-bit range.
    constexpr Seconds longest_validity{INT32_MAX};
    if (std::min({options.jitter, options.refresh, options.inception_offset}) < 0s)
        return fail("signature jitter, refresh and inception offset cannot be negative");
    if (options.lifetime + options.inception_offset > longest_validity)
        return fail("a signature cannot be valid for more than 68 years");
    if (options.refresh + options.jitter >= options.lifetime)
        return fail("the signature lifetime ({}) must be longer than refresh ({}) and jitter ({}) together",
                    format_duration(options.lifetime), format_duration(options.refresh),
                    format_duration(options.jitter));
    if (!options.nsec3) return {};
    if (options.nsec3->iterations > Nsec3Options::max_iterations)
        return fail("validators treat more than {} NSEC3 iterations as insecure; use 0, not {}",
                    Nsec3Options::max_iterations, options.nsec3->iterations);
    if (options.nsec3->salt.size() > UINT8_MAX) return fail("an NSEC3 salt has at most {} octets", UINT8_MAX);
    return {};
}

} // namespace hsync::signer
