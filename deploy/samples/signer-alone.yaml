# A signer on its own, between a hidden primary and the nameservers.
# Copy it to /etc/hsync/signer.yaml, with mode 0640 and the group hsync-signer. Put in your addresses, and for each
# secret the output of `openssl rand -base64 32`. A line such as "#log:" is a setting that you can switch on.

listen: ["192.0.2.2@53"]
storage: /var/lib/hsync/signer

keys:
  - {id: xfr, secret: REPLACE+THIS+SECRET+}

remotes:
  - {id: primary, address: 192.0.2.1, key: xfr}
  - {id: ns1, address: 192.0.2.3, key: xfr}
  #- {id: parent, address: 203.0.113.1}

policies:
  - id: default
    algorithm: ecdsap256sha256
    # The longest that a version takes to reach the last nameserver. Rollovers rely on it.
    propagation-delay: 1h
    # The parent's servers, to ask for the DS. Without them, run `hsync-signer key confirm-ds`.
    #parent: [parent]
    # Hold back a version that has lost over half of its records.
    #shrink-limit: 50
    # A last check of your own on each signed version.
    #veto-command: [/usr/local/bin/check-zone]

zones:
  - {domain: example.com., primaries: [primary], secondaries: [ns1], policy: default}
