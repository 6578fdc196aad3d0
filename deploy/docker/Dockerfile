# Two images; see docs/containers.md. The context is the repository's root.
#   hsync     the three programs
#   testbed   those, with BIND, Knot, NSD, Unbound and the testbed's commands
# Only what both BuildKit and the legacy builder understand is used.

# Any Debian 12 image. deploy/docker/base-image makes one.
ARG HSYNC_BASE
# The image that compiles, by default the base. If it has the programs in /programs, nothing is compiled.
ARG HSYNC_BUILDER

FROM ${HSYNC_BASE:-debian:12-slim} AS base

FROM ${HSYNC_BUILDER:-base} AS build
COPY deploy/setup /src/deploy/
RUN [ -d /programs ] || /src/deploy/setup --build
COPY . /src
RUN cd /src && if [ ! -d /programs ]; then cmake --preset release && cmake --build build --parallel "$(nproc)" \
        && install -D --strip -t /programs build/bin/hsync-*; fi \
    && install -D -t /out/hsync/bin /programs/hsync-* deploy/docker/bin/daemon-is-healthy \
    && install -D -t /out/testbed/bin /programs/hsync-* deploy/docker/bin/* \
    && for package in checker rig scenario; do \
        install -D -m 644 -t /out/testbed/lib/testbed/$package deploy/$package/*.py || exit; done

FROM base AS libraries
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        ca-certificates dns-root-data libcpp-httplib0.11 libdnssec9 libfmt9 libknot13 libspdlog1.10 libsqlite3-0 \
        libmimalloc2.0 libunbound8 libuv1 libyaml-cpp0.7 libzscanner4 \
    && apt-get clean && rm -r /var/lib/apt/lists/* \
    && groupadd --gid 10053 hsync && useradd --uid 10053 --gid hsync --home-dir /var/lib/hsync hsync \
    && install -d -o hsync -g hsync -m 700 /var/lib/hsync

FROM libraries AS hsync
COPY --from=build /out/hsync/ /usr/local/
USER 10053:10053
HEALTHCHECK --start-period=1m CMD ["daemon-is-healthy"]

FROM libraries AS testbed
# A new volume gets the owner of the folder that it is mounted on. The packages' own keys must not be in an image.
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        bind9 bind9-dnsutils knot nsd unbound python3 python3-cryptography python3-dnspython python3-yaml \
    && apt-get clean && rm -rf /var/lib/apt/lists/* /etc/bind/rndc.key /etc/nsd/*.key /etc/unbound/*.key \
    && mkdir /testbed && cd /testbed && bash -c 'install -d -o hsync -g hsync -m 700 \
        console owner parent receiver resolver owl-agent {fox,hare}-{agent,combiner,signer,nameserver}'
COPY --from=build /out/testbed/ /usr/local/
USER 10053:10053
HEALTHCHECK --start-period=1m CMD ["serves", "customer.test."]
