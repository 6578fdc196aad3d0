# A provider's combiner. `hsync-agent setup` writes one that matches its signer and agent.
# Copy it to /etc/hsync/combiner.yaml, with mode 0640 and the group hsync-combiner. Put in your addresses, and for each
# secret the output of `openssl rand -base64 32`. A line such as "#log:" is a setting that you can switch on.

# This provider, as owners' HSYNC records name it.
identity: agent.fox.example.
listen: ["192.0.2.10@5301"]
storage: /var/lib/hsync/combiner

# One TSIG key for each link. In place of a secret, `file` names the output of tsig-keygen or keymgr -t.
keys:
  - {id: customer1, secret: REPLACE+THIS+SECRET+}
  - {id: combiner-signer, secret: REPLACE+THIS+SECRET+}
  - {id: agent-combiner, secret: REPLACE+THIS+SECRET+}

# A caller must have the remote's address and its key.
remotes:
  - {id: customer1, address: 198.51.100.1, key: customer1}
  - {id: signer, address: "192.0.2.10@5302", key: combiner-signer}
  - {id: agent, address: "192.0.2.10@5303", key: agent-combiner}

# Who may hand in the providers' contributions.
agents: [agent]

# A zone takes from the template "default" what it does not set.
templates:
  - id: default
    secondaries: [signer]
    # Hold back a version whose ZONEMD is missing or wrong.
    #zonemd-verify: on

zones:
  - {domain: example.com., primaries: [customer1]}
  # A zone that comes from another provider.
  #- {domain: example.net., primaries: []}

# Metrics and health are on loopback, unless you name an address.
#http: {listen: ["192.0.2.10@8054"]}
#log: {level: debug, format: json}
