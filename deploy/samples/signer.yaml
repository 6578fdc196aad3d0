# A provider's signer. `hsync-agent setup` writes one that matches its combiner and agent.
# Copy it to /etc/hsync/signer.yaml, with mode 0640 and the group hsync-signer. Put in your addresses, and for each
# secret the output of `openssl rand -base64 32`. A line such as "#log:" is a setting that you can switch on.

listen: ["192.0.2.10@5302"]
storage: /var/lib/hsync/signer

keys:
  - {id: combiner-signer, secret: REPLACE+THIS+SECRET+}
  - {id: agent-signer, secret: REPLACE+THIS+SECRET+}
  - {id: nameserver1, secret: REPLACE+THIS+SECRET+}

remotes:
  - {id: combiner, address: "192.0.2.10@5301", key: combiner-signer}
  - {id: agent, address: "192.0.2.10@5303", key: agent-signer}
  - {id: nameserver1, address: 192.0.2.53, key: nameserver1}

# Who may order zones signed, and say when a key has reached the other providers.
agents: [agent]

policies:
  - id: default
    # All signers of a zone need the same algorithm.
    algorithm: ecdsap256sha256
    dnskey-ttl: 1h
    # By default a ZSK lasts 30 days, and a KSK until you roll it.
    #zsk-lifetime: 90d
    #ksk-lifetime: 2y
    #nsec3: on

templates:
  - id: default
    primaries: [combiner]
    secondaries: [nameserver1]
    # Sign a zone only if its owner names us as a signer.
    dnssec-signing: hsync

zones:
  - domain: example.com.

#http: {listen: ["192.0.2.10@8055"]}
