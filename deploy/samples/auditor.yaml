# An auditor, which watches a zone's providers for its owner.
# Copy it to /etc/hsync/agent.yaml, with mode 0640 and the group hsync-agent. Put in your addresses, and for each
# secret the output of `openssl rand -base64 32`. A line such as "#log:" is a setting that you can switch on.

mode: auditor
# The owner's HSYNC record names it, and HSYNCPARAM lists its label under `auditors`.
identity: agent.owl.example.
listen: ["192.0.2.30@5303"]
storage: /var/lib/hsync/agent

remotes:
  - {id: owner, address: 198.51.100.1}

zones:
  # With the primary it sees the intent first, and which servers lag.
  - {domain: example.com., primaries: [owner]}

# How often to look, and how long a warning must last before it is reported.
#audit: {interval: 5m, grace: 30m}
# Gets each finding that opens or closes.
#report: {webhook: "https://alerts.owl.example/hsync"}
