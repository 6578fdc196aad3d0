// Preloaded into BIND, which listens only on addresses that an interface has. Anyone may bind to any address
// in 127.0.0.0/8, but only root may add one to an interface. So this reports the one in RIG_ADDRESS instead.

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <stdlib.h>

namespace {

struct Interface {
    ifaddrs entry;
    sockaddr_in address;
    sockaddr_in netmask;
};
char loopback_name[] = "lo";

} // namespace

int getifaddrs(ifaddrs** ifap) noexcept {
    const char* host = getenv("RIG_ADDRESS"); // NOLINT(concurrency-mt-unsafe): nothing sets it
    auto* made = host != nullptr ? static_cast<Interface*>(calloc(1, sizeof(Interface))) : nullptr;
    if (made == nullptr) return -1;
    made->address.sin_family = AF_INET;
    made->address.sin_addr.s_addr = inet_addr(host);
    made->netmask.sin_family = AF_INET;
    made->netmask.sin_addr.s_addr = htonl(IN_CLASSA_NET);
    made->entry.ifa_name = loopback_name;
    made->entry.ifa_flags = IFF_UP | IFF_RUNNING | IFF_LOOPBACK;
    made->entry.ifa_addr = reinterpret_cast<sockaddr*>(&made->address);
    made->entry.ifa_netmask = reinterpret_cast<sockaddr*>(&made->netmask);
    *ifap = &made->entry;
    return 0;
}

void freeifaddrs(ifaddrs* ifa) noexcept {
    free(ifa);
}
