# A parent's UPDATE Receiver, which keeps its children's delegations up to date.
# Copy it to /etc/hsync/agent.yaml, with mode 0640 and the group hsync-agent. Put in your addresses, and for each
# secret the output of `openssl rand -base64 32`. A line such as "#log:" is a setting that you can switch on.

mode: receiver
listen: ["192.0.2.53@5302"]
storage: /var/lib/hsync/agent
# The name in the parent's DSYNC records. `hsync-agent init` prints those.
target: receiver.example.

keys:
  - {id: receiver, secret: REPLACE+THIS+SECRET+}

# It must let this key change NS, DS, A and AAAA records.
remotes:
  - {id: primary, address: 192.0.2.1, key: receiver}

parents:
  - {domain: example., primary: primary}

# For a machine without IPv6.
#survey: {ipv6: false}
