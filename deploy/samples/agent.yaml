# A provider's agent. `hsync-agent setup` writes one that matches its combiner and signer.
# Copy it to /etc/hsync/agent.yaml, with mode 0640 and the group hsync-agent. Put in your addresses, and for each
# secret the output of `openssl rand -base64 32`. A line such as "#log:" is a setting that you can switch on.

# In a signed zone of your own. The combiner has the same.
identity: agent.fox.example.
listen: ["192.0.2.10@5303"]
storage: /var/lib/hsync/agent

keys:
  - {id: agent-combiner, secret: REPLACE+THIS+SECRET+}
  - {id: agent-signer, secret: REPLACE+THIS+SECRET+}
  - {id: primary, secret: REPLACE+THIS+SECRET+}

remotes:
  - {id: combiner, address: "192.0.2.10@5301", key: agent-combiner}
  - {id: signer, address: "192.0.2.10@5302", key: agent-signer}
  - {id: primary, address: 192.0.2.1, key: primary}

# The agent learns its zones from these two.
combiner: combiner
signer: signer
# If Knot or BIND signs, write `external-signer: {remote: signer}` in its place. See own-signer.md in the manual.

# Our part of the NS RRset of each zone that we serve.
nameservers: [ns1.fox.example.]

# Where we publish the records by which peers find us. Without this, publish what `hsync-agent init` prints.
discovery: {primary: primary, zone: fox.example.}

survey:
  # The most by which an anycast site, ours or a peer's, lags behind the one that this machine sees.
  margin: 5m
  # The longest that a parent takes to publish a change.
  parent-margin: 1h
  # For a machine without IPv6.
  #ipv6: false

# Ask a resolver, and do not iterate from the root. The agent validates by itself either way.
#resolver: {forwarders: [192.0.2.54]}
# Offer peers the REST transport too.
#api: {listen: ["192.0.2.10@443"]}
# Runs when an owner has to change the delegation.
#parent: {hook: [/usr/local/bin/open-ticket, --queue, dns]}
# Reject what peers may not put into a zone that we serve.
#accept: {algorithms: [ecdsap256sha256, ed25519], max-nameservers: 8}
